#include "Commands.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <functional>
#include <sstream>
#include <stdexcept>

#include <nlohmann/json.hpp>

#include "Dynamixel.hpp"
#include "Feetech.hpp"

namespace emulator {

const char* const kCommandHelp = R"(Commands for the bus:
  state                   print each servo as JSON, with the extremes of its motion since the last `state`
  add ID                  add a servo; two with the same ID garble each other
  calibration FILE        add the servos of a LeRobot calibration, with its offsets and limits
  loss P, corrupt P       lose or damage this share of all packets
  drop N                  lose the next N replies
  delay MS                hold each reply, as an adapter's latency timer does
  echo 0|1                return what the host sends
  unplug, plug            remove the adapter, or bring it back
  variant NAME 0|1        choose an uncertain behaviour: goals_follow, watchdog_holds, answers_after_silence,
                          return_delay, clamps_goals, can_restart, or all
Commands for a servo, where ID can be `all`:
  angle ID RAD            move its joint by hand
  weight ID NM            the torque of its link at an angle of 0
  stops ID LOW HIGH       hard stops, or an object in a gripper, in radians
  dip ID MS               cut its power for this long
  cut ID 0|1              pull its cable, or put it back
  mute ID 0|1             it receives, but its replies are lost
  volts ID V, heat ID C   its supply and its temperature
  fault ID BITS           raise fault bits; 32 is an overload
  baud ID RATE            its baud rate
  set ID ADDRESS SIZE N   set a register
  get ID ADDRESS SIZE     print a register
)";

namespace {

using Json = nlohmann::json;

class Arguments {
 public:
  explicit Arguments(const std::string& line) : stream_(line) {}

  std::string next() {
    std::string word;
    if (!(stream_ >> word)) {
      throw std::invalid_argument("an argument is missing");
    }
    return word;
  }

  std::string rest() {
    std::string text;
    std::getline(stream_ >> std::ws, text);
    return text;
  }

  double number(double min, double max) { return parse(next(), min, max); }

  static double parse(const std::string& word, double min, double max) {
    std::istringstream text(word);
    if (double value = 0.0; text >> value && text.eof() && value >= min && value <= max) {
      return value;
    }
    std::ostringstream message;
    message << "expected a number from " << min << " to " << max;
    throw std::invalid_argument(message.str());
  }

 private:
  std::istringstream stream_;
};

Servo& addServo(Wire& wire, double id) {
  if (wire.servos.size() >= 254) {
    throw std::invalid_argument("the bus is full");
  }
  Servo& servo = wire.add(static_cast<int>(id));
  servo.setBaudRate(1'000'000);
  return servo;
}

void addCalibratedServos(Wire& wire, const std::string& path) try {
  std::string text(std::size_t{1} << 16U, '\0');
  std::ifstream file(path, std::ios::binary);
  text.resize(static_cast<std::size_t>(file.read(text.data(), std::ssize(text)).gcount()));
  for (const Json& joint : Json::parse(text)) {
    const int offset = joint.at("homing_offset");
    const int lowest = joint.at("range_min");
    const int highest = joint.at("range_max");
    Servo& servo = addServo(wire, Arguments::parse(joint.at("id").dump(), 0, 253));
    if (wire.isFeetech()) {
      servo.poke(Feetech::kHomingOffset, 2, offset < 0 ? 2048 - offset : offset);
      servo.poke(Feetech::kMinPosition, 2, lowest);
      servo.poke(Feetech::kMaxPosition, 2, highest);
    } else {
      servo.poke(Dynamixel::kMode, 1, 4);
      servo.poke(Dynamixel::kHomingOffset, 4, offset);
    }
    servo.shaft.angle = ((lowest + highest) / 2.0 + (wire.isFeetech() ? offset : -offset) - 2048) / kTicksPerRadian;
    servo.shaft.level = servo.shaft.angle;
  }
} catch (const Json::exception&) {
  throw std::invalid_argument("that file is missing, or is not a LeRobot calibration in UTF-8");
}

std::string takeState(Wire& wire) {
  Json servos = Json::object();
  for (const auto& servo : wire.servos) {
    servos[std::to_string(servo->id())] = {{"angle", servo->shaft.angle},
                                           {"speed", servo->shaft.speed},
                                           {"torque", servo->hasTorque()},
                                           {"min_angle", std::min(servo->minAngle, servo->shaft.angle)},
                                           {"max_angle", std::max(servo->maxAngle, servo->shaft.angle)},
                                           {"max_speed", servo->maxSpeed},
                                           {"eeprom_writes", servo->eepromWrites}};
    servo->minAngle = servo->maxAngle = servo->shaft.angle;
    servo->maxSpeed = 0.0;
  }
  return servos.dump();
}

void chooseVariant(Variants& variants, const std::string& name, bool value) {
  const std::map<std::string, bool Variants::*> switches = {{"goals_follow", &Variants::goalsFollow},
                                                            {"watchdog_holds", &Variants::watchdogHolds},
                                                            {"answers_after_silence", &Variants::answersAfterSilence},
                                                            {"return_delay", &Variants::hasReturnDelay},
                                                            {"clamps_goals", &Variants::clampsGoals},
                                                            {"can_restart", &Variants::canRestart}};
  if (name != "all" && !switches.contains(name)) {
    throw std::invalid_argument("there is no such variant");
  }
  for (const auto& [other, member] : switches) {
    variants.*member = name == "all" || name == other ? value : variants.*member;
  }
}

/// Returns nothing if `verb` is not a command for a servo.
std::optional<std::string> runOnServo(Servo& servo, const std::string& verb, Arguments words) {
  const auto whole = [&](double min, double max) { return static_cast<std::size_t>(words.number(min, max)); };
  if (verb == "angle") {
    servo.minAngle = servo.maxAngle = servo.shaft.angle = words.number(-1e3, 1e3);
    servo.shaft.speed = 0.0;
  } else if (verb == "weight") {
    servo.shaft.weight = words.number(-100, 100);
  } else if (verb == "stops") {
    const double lowest = words.number(-1e3, 1e3);
    servo.shaft.highest = words.number(lowest, 1e3);
    servo.shaft.lowest = lowest;
  } else if (verb == "dip") {
    servo.cutPower(1e-3 * words.number(1e-3, 1e9));
  } else if (verb == "cut" || verb == "mute") {
    (verb == "cut" ? servo.isCutOff : servo.isMute) = whole(0, 1) == 1;
  } else if (verb == "volts" || verb == "heat") {
    (verb == "volts" ? servo.volts : servo.celsius) = words.number(0, verb == "volts" ? 25 : 255);
  } else if (verb == "fault") {
    servo.raiseFault(static_cast<unsigned>(whole(0, 255)));
  } else if (verb == "baud") {
    if (!servo.setBaudRate(static_cast<int>(whole(1, 1e7)))) {
      throw std::invalid_argument("these servos have no such rate");
    }
  } else if (verb == "set" || verb == "get") {
    const std::size_t address = whole(0, 252);
    const std::size_t size = whole(1, 4);
    if (verb == "get") {
      return std::to_string(servo.peek(address, size));
    }
    servo.poke(address, size, static_cast<std::int64_t>(words.number(-0x1p31, 0x1p32)));
  } else {
    return std::nullopt;
  }
  return "ok";
}

std::string runOnServos(Wire& wire, const std::string& verb, Arguments& words) {
  const std::string rest = words.rest();
  Arguments arguments(rest);
  const std::string id = rest.empty() ? "" : arguments.next();
  const std::string values = arguments.rest();
  std::optional<std::string> answer;
  for (const auto& servo : wire.servos) {
    if (id == "all" || id == std::to_string(servo->id())) {
      answer = runOnServo(*servo, verb, Arguments(values));
    }
  }
  if (!answer) {
    throw std::invalid_argument("there is no such command or servo; `help` lists the commands");
  }
  return *answer;
}

}  // namespace

std::string runCommand(Wire& wire, const std::string& line) {
  Arguments words(line);
  const std::string verb = words.next();
  if (verb == "state" || verb == "help") {
    return verb == "state" ? takeState(wire) : kCommandHelp;
  }
  if (verb == "add") {
    addServo(wire, words.number(0, 253));
  } else if (verb == "calibration") {
    addCalibratedServos(wire, words.rest());
  } else if (verb == "loss" || verb == "corrupt") {
    (verb == "loss" ? wire.loss : wire.corruption) = words.number(0, 1);
  } else if (verb == "drop") {
    wire.repliesToDrop = static_cast<int>(words.number(0, 1e9));
  } else if (verb == "delay") {
    wire.latency = 1e-3 * words.number(0, 1e4);
  } else if (verb == "echo") {
    wire.echoes = words.number(0, 1) > 0;
  } else if (verb == "variant") {
    const std::string name = words.next();
    chooseVariant(wire.variants, name, words.number(0, 1) > 0);
  } else {
    return runOnServos(wire, verb, words);
  }
  return "ok";
}

}  // namespace emulator
