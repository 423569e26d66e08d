// What a description says about a bus, whatever its dialect. Plain values.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bus/Register.hpp"
#include "roco/model/Limits.hpp"

namespace servo {

enum class Mode : std::uint8_t { Position, Velocity, Effort, Pwm };

/// value = raw * factor + offset
struct Scale {
  double factor = 1.0;
  double offset = 0.0;

  double toValue(double raw) const { return raw * factor + offset; }
  double toRaw(double value) const { return (value - offset) / factor; }
  roco::Range toValues(const roco::Range& raw) const { return ordered(toValue(raw.min), toValue(raw.max)); }
  roco::Range toRaw(const roco::Range& values) const { return ordered(toRaw(values.min), toRaw(values.max)); }

 private:
  static roco::Range ordered(double a, double b) { return {std::min(a, b), std::max(a, b)}; }
};

struct Setting {
  Register target;
  std::int64_t value = 0;
};

struct ServoSpec {
  std::uint8_t id = 0;
  /// Its joint, or its `gpio` if no joint is read from it alone.
  std::string name;
  /// For messages, where `name` is that of a `gpio`.
  std::vector<std::string> joints;
  Mode mode = Mode::Position;
  /// It is only read, and has no torque.
  bool isPassive = false;
  bool rebootsAtStart = false;
  /// It must keep pressing where it is blocked, so its force is capped.
  bool isGripper = false;

  /// From ticks to the joint's unit.
  Scale position{kRadiansPerTick, -std::numbers::pi};
  /// From the unit of the velocity register. The default agrees with `position`.
  std::optional<double> velocityFactor;
  /// From a Dynamixel's current in amperes, if `isEffortByAmpere`, and otherwise from the raw current or load.
  double effortFactor = 1.0;
  bool isEffortByAmpere = false;

  /// Where the joint may go, in ticks.
  roco::Range range;
  std::vector<Setting> settings;
  /// The homing offset that a calibration file expects to find in the servo.
  std::optional<std::int64_t> calibratedOffset;

  std::optional<std::int64_t> setting(const Register& target) const {
    const auto found = std::ranges::find(settings, target, &Setting::target);
    return found != settings.end() ? std::optional(found->value) : std::nullopt;
  }

  void set(const Register& target, std::int64_t value) {
    std::erase_if(settings, [&](const Setting& other) { return other.target == target; });
    settings.push_back({target, value});
  }
};

struct BusSpec {
  std::string port;
  int baudRate = 1'000'000;
  Duration period{0};
  /// How much longer than its time on the wire a reply may take, besides the adapter's measured delay.
  Duration replyTimeout = std::chrono::milliseconds(5);
  /// How long a servo may give no reading before that is a fault.
  Duration errorTimeout = std::chrono::milliseconds(200);
  /// Zero if the servos have no watchdog, or it is turned off.
  Duration watchdog{0};
  /// A servo that holds may be made limp for a moment, to change a setting that needs this.
  bool mayDisableTorque = false;
  bool disablesTorqueAtExit = false;
  std::vector<ServoSpec> servos;
};

}  // namespace servo
