#include "description/Description.hpp"

#include <cmath>
#include <sstream>

#include <boost/algorithm/string/predicate.hpp>
#include <message_logger/message_logger.hpp>

#include "bus/DynamixelTable.hpp"
#include "bus/FeetechTable.hpp"
#include "driver/CycleTime.hpp"

namespace servo {
namespace {

using namespace std::chrono_literals;

/// The least that USB adds to a cycle, and what it may add to the two round trips.
constexpr Duration kLeastUsbDelay = 1ms, kUsualUsbDelay = 3ms;
constexpr double kTicksOfTolerance = 0.05 / kRadiansPerTick;

Duration readMilliseconds(const roco::Parameters& parameters, const std::string& key, Duration fallback, double min,
                          double max) {
  return fromSeconds(parameters.get(key, toSeconds(fallback) * 1e3, min, max) / 1e3);
}

Duration choosePeriod(const Family& family, const BusSpec& bus, const roco::Parameters& parameters,
                      std::optional<double> rate) {
  std::ostringstream text;
  text.precision(3);
  const Duration wire = timeOnWire(family, bus, /*assumesNewServos=*/!rate);
  text << "a cycle for " << bus.servos.size() << " servos at " << bus.baudRate << " baud takes "
       << toSeconds(wire) * 1e3 << " ms on the wire";
  if (rate) {
    if (wire + kLeastUsbDelay > fromSeconds(1 / *rate)) {
      text << " and 1 ms in USB, so the rate can be at most " << static_cast<int>(1 / toSeconds(wire + kLeastUsbDelay))
           << " Hz; lower it, or raise the baud rate";
      parameters.refuse(text.str());
    }
    return fromSeconds(1 / *rate);
  }
  for (const int hertz : {100, 50, 25, 20, 10, 5}) {
    if (wire + kUsualUsbDelay <= fromSeconds(1.0 / hertz)) {
      if (hertz < 100) {
        MELO_WARN_STREAM(bus.port << " runs at only " << hertz << " Hz, because " << text.str());
      }
      return fromSeconds(1.0 / hertz);
    }
  }
  parameters.refuse(text.str() + ", which is too slow for a robot; raise the baud rate");
}

/// A range of a whole turn or more says nothing about where the joint is. Only a shorter one can cross the wrap.
void fitIntoOneTurn(JointSpec& joint, ServoSpec& servo, double weight, bool refusesWrap,
                    const roco::Parameters& parameters) {
  const roco::Range turn{0, kTicksPerTurn - 1};
  if (servo.range.min >= -kTicksOfTolerance && servo.range.max <= kTicksPerTurn + kTicksOfTolerance) {
    return;
  }
  std::ostringstream text;
  text << "the range of " << servo.name << " is " << std::round(servo.range.min) << " to "
       << std::round(servo.range.max) << " in ticks, and crosses the servo's wrap between 4095 and 0";
  const bool isShort = servo.range.max - servo.range.min < kTicksPerTurn - kTicksOfTolerance;
  if ((isShort && refusesWrap) || servo.range.intersection(turn).isEmpty()) {
    parameters.refuse(text.str() + "; correct its offset or its limits, or calibrate the servo at mid-travel");
  }
  const bool hasLimits = std::isfinite(servo.range.max - servo.range.min);
  servo.range = servo.range.intersection(turn);
  joint.part.limits.position = Scale{weight}.toValues(servo.position.toValues(servo.range));
  joint.part.limits.isContinuous = false;
  if (hasLimits) {
    MELO_WARN_STREAM(text.str() << ", so it is narrowed to " << joint.part.limits.position.min << " to "
                                << joint.part.limits.position.max);
  }
}

void chooseRange(JointSpec& joint, ServoSpec& servo, double weight, const Family& family,
                 const roco::Parameters& parameters) {
  const Scale toJoint{weight};
  servo.range = servo.range.intersection(servo.position.toRaw(toJoint.toRaw(joint.part.limits.position)));
  if (servo.range.isEmpty()) {
    parameters.refuse("the range of " + servo.name +
                      " in ticks does not overlap its limits in the URDF; check its zero");
  }
  if (servo.mode != Mode::Position || servo.isPassive) {
    return;
  }
  joint.part.limits.position =
      joint.part.limits.position.intersection(toJoint.toValues(servo.position.toValues(servo.range)));
  const bool isFeetech = &family == &kFeetechFamily;
  if (isFeetech || servo.setting(dynamixel::kOperatingMode) == dynamixel::kPositionMode) {
    fitIntoOneTurn(joint, servo, weight, isFeetech, parameters);
  }
}

}  // namespace

std::optional<std::size_t> JointSpec::onlyServo() const {
  const auto first = std::ranges::find_if(fromServos, isUsed);
  return std::ranges::count_if(fromServos, isUsed) == 1 ? std::optional<std::size_t>(first - fromServos.begin())
                                                        : std::nullopt;
}

BusSpec readBusKeys(const roco::Parameters& parameters, const Family& family) {
  BusSpec bus;
  const std::string portKey = parameters.has("port_name") ? "port_name" : "usb_port";
  if (parameters.has(portKey) || !parameters.get("use_dummy", false)) {
    bus.port = parameters.getPath(portKey);
  }
  const bool isFeetech = &family == &kFeetechFamily;
  bus.baudRate = parameters.get("baud_rate", bus.baudRate);
  const auto& rates = isFeetech ? feetech::kBaudRates : dynamixel::kBaudRates;
  if (std::ranges::count(rates, bus.baudRate) == 0) {
    std::string list;
    for (const int rate : rates) {
      list.append(list.empty() ? "" : ", ").append(std::to_string(rate));
    }
    parameters["baud_rate"].refuse("these servos have only the rates " + list);
  }
  bus.replyTimeout = readMilliseconds(parameters, "reply_timeout_ms", bus.replyTimeout, 1, 200);
  bus.errorTimeout = readMilliseconds(parameters, "error_timeout_ms", bus.errorTimeout, 0, 10'000);
  bus.mayDisableTorque = parameters.get("disable_torque_at_init", false);
  bus.disablesTorqueAtExit = parameters.get("disable_torque_at_exit", false);
  return bus;
}

void readSetting(const roco::Parameters& source, const std::string& key, const Register& target, ServoSpec& servo) {
  if (source.has(key)) {
    servo.set(target, source.get<std::int64_t>(key, 0, target.smallest(), target.largest()));
  }
}

Mode chooseCommand(JointSpec& joint, std::optional<Mode> named, const roco::Parameters& where) {
  static const std::vector<std::pair<std::string, Mode>> kCommands = {
      {"position", Mode::Position}, {"velocity", Mode::Velocity}, {"effort", Mode::Effort},
      {"torque", Mode::Effort},     {"current", Mode::Effort},    {"pwm", Mode::Pwm}};
  for (const auto& [name, mode] : kCommands) {
    if (named.value_or(mode) == mode &&
        std::ranges::count(joint.part.commands, name, &roco::InterfaceInfo::name) != 0) {
      joint.command = name;
      return mode;
    }
  }
  const Mode mode = named.value_or(Mode::Position);
  if (!joint.part.commands.empty()) {
    where.refuse("the servo of " + joint.part.name + " takes a " +
                 std::ranges::find(kCommands, mode, &std::pair<std::string, Mode>::second)->first +
                 " command, and the joint does not list that interface");
  }
  return mode;
}

bool isNamedLikeGripper(const std::string& name) {
  return std::ranges::any_of(std::array{"gripper", "finger", "jaw"},
                             [&](const char* word) { return boost::icontains(name, word); });
}

void completeDescription(Description& description, const Family& family, const roco::Parameters& parameters,
                         const roco::HardwareInfo& info) {
  BusSpec& bus = description.bus;
  if (bus.servos.empty() || bus.servos.size() > kMaxServos) {
    parameters.refuse("a bus needs from 1 to " + std::to_string(kMaxServos) + " servos, and this one has " +
                      std::to_string(bus.servos.size()) + "; list them as joints with an id");
  }
  for (const ServoSpec& servo : bus.servos) {
    if (const auto first = std::ranges::find(bus.servos, servo.id, &ServoSpec::id); &*first != &servo) {
      parameters.refuse(first->name + " and " + servo.name + " both have the ID " + std::to_string(servo.id));
    }
  }
  for (JointSpec& joint : description.joints) {
    if (const auto index = joint.onlyServo(); index && !isMimic(joint.part, info)) {
      chooseRange(joint, bus.servos[*index], joint.fromServos[*index], family, parameters);
    }
  }
  bus.period = description.isDummy ? fromSeconds(1 / info.rate.value_or(100.0))
                                   : choosePeriod(family, bus, parameters, info.rate);
  if (&family != &kDynamixelFamily) {
    return;
  }
  constexpr Duration kLongest = dynamixel::kMostWatchdogSteps * std::chrono::milliseconds(dynamixel::kWatchdogStepMs);
  bus.watchdog = readMilliseconds(parameters, "watchdog_ms", std::clamp<Duration>(6 * bus.period, 200ms, kLongest), 0,
                                  toSeconds(kLongest) * 1e3);
  if (bus.watchdog > 0s && bus.watchdog < 3 * bus.period) {
    parameters["watchdog_ms"].refuse("it must be 0, or at least three periods of the bus");
  }
  if (const std::string key = "read_error_tolerance"; parameters.has(key)) {
    bus.errorTimeout = parameters.get(key, 0, 0, 10'000) * bus.period;
  }
}

}  // namespace servo
