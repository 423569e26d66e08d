// rocomactl scan: finds the servos on a serial port. It only reads, so it moves nothing.
#include <cmath>
#include <iostream>

#include "Terminal.hpp"
#include "Verbs.hpp"
#include "bus/Bus.hpp"
#include "bus/DynamixelTable.hpp"
#include "bus/Faults.hpp"
#include "bus/FeetechTable.hpp"
#include "bus/SerialPort.hpp"
#include "text/Printable.hpp"

namespace rocomactl {
namespace {

using namespace std::chrono_literals;

/// More than the 16 ms for which an FTDI adapter may hold a reply.
constexpr servo::Duration kScanTimeout = 20ms;

struct Unreadable : std::exception {
  explicit Unreadable(servo::Bus::Result worst) : result(worst) {}

  servo::Bus::Result result;
};

/// One kind of servo at one baud rate.
class Scanner {
 public:
  Scanner(servo::Port& port, bool isFeetech, int baudRate)
      : isFeetech_(isFeetech), bus_(port, isFeetech ? servo::kFeetechProtocol : servo::kDynamixelProtocol, baudRate) {
    port.open(baudRate);
  }

  /// Waiting for each of 253 silent IDs would take 5 s at each rate. So it probes a group of IDs with no wait for the
  /// adapter, and probes them one by one only if something has come back.
  void scan(Json& found) {
    const int maxId = bus_.protocol().maxId;
    for (int first = 0; first <= maxId; first += kIdsAtOnce) {
      const int last = std::min(first + kIdsAtOnce - 1, maxId);
      bus_.setReplyTimeout(kScanTimeout);
      if (!bus_.probeRange(first, last)) {
        continue;
      }
      for (int id = first; id <= last; ++id) {
        id_ = static_cast<std::uint8_t>(id);
        scanOneId(found);
      }
    }
  }

 private:
  static constexpr int kIdsAtOnce = 32;

  void scanOneId(Json& found) {
    bus_.setReplyTimeout(kScanTimeout);
    servo::Bus::Answer answer = bus_.probe(id_);
    if (answer.result == servo::Bus::Result::Silent) {
      answer = bus_.probe(id_);
    }
    if (answer.result == servo::Bus::Result::Silent) {
      return;
    }
    bus_.setReplyTimeout(5 * kScanTimeout);
    Json entry = {{"bus", isFeetech_ ? "feetech" : "dynamixel"}, {"baud_rate", bus_.baudRate()}, {"id", id_}};
    try {
      if (isFeetech_) {
        describeFeetech(entry);
      } else {
        describeDynamixel(entry);
      }
    } catch (const Unreadable& error) {
      if (!answer && error.result == servo::Bus::Result::Silent) {
        return;  // That was noise.
      }
      entry["faults"] = error.result == servo::Bus::Result::Garbled ? "garbled replies: do two servos have this ID?"
                                                                    : "it answers a ping, but no read";
    }
    found.push_back(entry);
  }

  std::int64_t read(const servo::Register& source) {
    servo::Bus::Result worst = servo::Bus::Result::Silent;
    for (int tries = 0; tries < 3; ++tries) {
      const servo::Bus::Answer answer = bus_.read(id_, {source.address, source.size});
      if (answer) {
        return source.decode(servo::bytesOf(answer.reply.data), source.address);
      }
      worst = std::max(worst, answer.result);
    }
    throw Unreadable(worst);
  }

  void describeDynamixel(Json& entry) {
    using namespace servo::dynamixel;
    const std::int64_t number = read(kModelNumber);
    const Model* const model = findModel(number);
    entry["model"] = model != nullptr ? std::string(model->name) : "unsupported: " + std::to_string(number);
    entry["firmware"] = std::to_string(read(kFirmware));
    if (model != nullptr) {
      readStatus(entry, {kPresentVoltage, kPresentTemperature, kPresentPosition, kTorqueEnable, kHardwareError});
    }
  }

  void describeFeetech(Json& entry) {
    using namespace servo::feetech;
    const std::int64_t number = read(kModelNumber);
    const std::string model(modelName(number));
    entry["model"] = model.empty() ? "unsupported: " + std::to_string(number) : model;
    entry["firmware"] = std::to_string(read(kFirmwareMajor)) + "." + std::to_string(read(kFirmwareMinor));
    if (!model.empty()) {
      readStatus(entry, {kPresentVoltage, kPresentTemperature, kPresentPosition, kTorqueEnable, kStatus});
    }
  }

  void readStatus(Json& entry, const std::array<servo::Register, 5>& registers) {
    const auto& [voltage, temperature, position, torque, faults] = registers;
    entry["voltage"] = static_cast<double>(read(voltage)) / 10;
    entry["temperature"] = read(temperature);
    entry["position"] = read(position);
    entry["torque"] = read(torque) != 0;
    entry["faults"] = servo::namesOfFaults(bus_.protocol(), static_cast<unsigned>(read(faults)));
  }

  bool isFeetech_;
  servo::Bus bus_;
  std::uint8_t id_ = 0;
};

/// For the servos that share the bus and the rate of the first usable one.
std::string configFor(const std::string& port, const Json& servos) {
  const auto first =
      std::find_if(servos.begin(), servos.end(), [](const Json& entry) { return entry.contains("position"); });
  if (first == servos.end()) {
    return "";
  }
  const bool isFeetech = first->at("bus") == "feetech";
  std::string yaml = std::string("robot:\n  # urdf: arm.urdf  # It gives the limits. Use its joint names below.\n") +
                     "  components:\n    - name: servos\n      plugin: " +
                     (isFeetech ? "FeetechHardwareInterface" : "DynamixelHardware") +
                     "\n      parameters:\n        usb_port: " + toText(std::filesystem::absolute(port).string()) +
                     "\n        baud_rate: " + first->at("baud_rate").dump() + "\n        joints:\n";
  for (const Json& entry : servos) {
    if (entry.contains("position") && entry.at("bus") == first->at("bus") &&
        entry.at("baud_rate") == first->at("baud_rate")) {
      const std::string id = entry.at("id").dump();
      yaml.append("          joint").append(id).append(": {id: ").append(id).append("}\n");
    }
  }
  return yaml +
         "  limits:\n    all: {velocity: 0.5, acceleration: 5}  # Slow, for a first run.\n"
         "failproof: {name: freeze, plugin: Freeze}\n"
         "emergency_controllers:\n  - {name: brake, plugin: Brake}\n"
         "controllers:\n  - {name: trajectory, plugin: JointTrajectory, emergency: brake, parameters: "
         "{tolerances: {goal: 0.05}}}\n";
}

/// The table is in comments, so that the whole output is a configuration.
void showScan(const Json& result) {
  std::vector<Row> rows = {{{"#"}}};
  for (const char* title : {"bus", "baud", "ID", "model", "firmware", "volts", "°C", "ticks", "torque", "faults"}) {
    rows.front().push_back({title, Style::Heading});
  }
  for (const Json& entry : result.at("servos")) {
    Row& row = rows.emplace_back(Row{{"#"}});
    for (const char* key : {"bus", "baud_rate", "id", "model", "firmware", "voltage", "temperature", "position"}) {
      const Json value = entry.value(key, Json("-"));
      row.push_back({value.is_string() ? value.get<std::string>() : value.dump()});
    }
    const std::string faults = entry.value("faults", "");
    const char* const torque = entry.value("torque", false) ? "on" : "off";
    row.push_back({entry.contains("torque") ? torque : "-"});
    row.push_back({faults.empty() ? "none" : faults, faults.empty() ? Style::Good : Style::Bad});
  }
  printTable(rows);
  std::cout << '\n' << result.at("config").get<std::string>();
}

}  // namespace

void scanServos(const Invocation& invocation) {
  const std::string& path = invocation.arguments.at(0);
  const std::optional<double> onlyRate = invocation.number("baud");
  servo::SerialPort port(path);
  Json servos = Json::array();
  try {
    port.open(servo::feetech::kBaudRates.front());
  } catch (const std::runtime_error& error) {
    throw Failure(kBadUsage, error.what());
  }
  for (const bool isFeetech : {false, true}) {
    for (const int rate : isFeetech ? servo::feetech::kBaudRates : servo::dynamixel::kBaudRates) {
      try {
        if (onlyRate.value_or(rate) == rate) {
          Scanner(port, isFeetech, rate).scan(servos);
        }
      } catch (const std::runtime_error& error) {
        std::cerr << "rocomactl: " << text::printable(error.what()) << '\n';
      }
    }
  }
  if (servos.empty()) {
    throw Failure(kRefused, "no servo answers on " + path + "; check the servos' own power supply, and the cables");
  }
  invocation.print({{"servos", servos}, {"config", configFor(path, servos)}}, showScan);
}

}  // namespace rocomactl
