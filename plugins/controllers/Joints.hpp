#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include <roco/roco.hpp>

namespace rocoma_plugins {

using NamedController = roco::Controller<roco::NamedState, roco::NamedCommand>;

// For `create`.

using Quantity = roco::CommandMode;
using roco::Setpoint;

inline const std::vector<Quantity> kAnyMode = {Quantity::Position, Quantity::Velocity, Quantity::Effort};

/// The parameter `joints`, or else `all`.
std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const std::vector<std::string>& all);
/// The same, where all are those with a position, velocity or effort command. On a robot with none of those, they are
/// those that take a torque, a force or a current.
std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const roco::NamedState& state,
                                      const roco::NamedCommand& command);
/// For a stop: every joint that may take one of `modes`.
std::vector<std::string> allJoints(const roco::NamedState& state, const roco::NamedCommand& command,
                                   const std::vector<Quantity>& modes);
/// From the parameters `command`, `stiffness` and `damping`.
roco::JointServo::Options servoOptions(const roco::Parameters& parameters,
                                       const std::vector<Quantity>& modes = kAnyMode);
/// The number under `key`, if it is there.
std::optional<double> optionalNumber(const roco::Parameters& parameters, const std::string& key, double min,
                                     double max);

/// A joint that is commanded in one way, with whatever is measured of it. Control thread, once it is made.
struct Joint {
  std::string name;
  roco::JointLimits limits;
  Quantity mode = Quantity::Position;
  roco::CommandHandle command;
  std::array<std::optional<roco::StateHandle>, 3> readings;
  /// One for each device that the readings come from.
  std::vector<roco::StateHandle> staleFlags;
  roco::MotionReader motion;

  /// `fallback` if it is not measured, or not finite.
  double read(const roco::NamedState& state, Quantity quantity, double fallback = 0.0) const {
    const auto& handle = readings[static_cast<std::size_t>(quantity)];
    return handle && std::isfinite(state.get(*handle)) ? state.get(*handle) : fallback;
  }
  bool isStale(const roco::NamedState& state) const {
    // NOLINTNEXTLINE(readability-use-anyofallof): that unrolls for a long list.
    for (const roco::StateHandle flag : staleFlags) {
      if (state.get(flag) != 0.0) {
        return true;
      }
    }
    return false;
  }
  /// `to - from`, and for a continuous joint the short way round.
  double offset(double from, double to) const {
    return limits.isContinuous ? std::remainder(to - from, 2.0 * std::numbers::pi) : to - from;
  }
};

const std::string& nameOf(Quantity quantity);

/// The quantity that the parameter `key` names, which must be one of `choices`; without it, all of `choices`.
std::vector<Quantity> chooseQuantity(const roco::Parameters& parameters, const std::string& key,
                                     const std::vector<Quantity>& choices);

/// Claims the first of `modes` that the joint takes.
Joint claimJoint(const std::string& name, const std::vector<Quantity>& modes, const roco::NamedState& state,
                 roco::NamedCommand& command);

/// Refuses `source` unless the robot's description gives the joint's gravity.
void requireModel(const Joint& joint, const roco::Parameters& source);

/// Claims the position of each of the chosen joints.
std::vector<Joint> claimPositions(const roco::Parameters& parameters, const roco::NamedState& state,
                                  roco::NamedCommand& command);

/// The parameter `positions` for this joint, which must be within its range.
std::optional<double> configuredPosition(const roco::Parameters& parameters, const std::string& joint,
                                         const roco::Range& range);

/// `from`, moved towards `to` by at most `step`. Any thread.
inline double approach(double from, double to, double step) { return std::clamp(to, from - step, from + step); }

/// For NamedCommand::setStopTime, on a way of this length at this speed. Any thread.
inline double timeToStopWithin(double distance, double speed) { return 2.0 * std::abs(distance / speed); }

/// What a controller shows of one of its loops. Control thread, once it is made.
class Signals {
 public:
  /// `name` must be new to the controller.
  Signals(roco::Exchange exchange, const std::string& name) : first_(exchange.addValue(name + "/reference")) {
    for (const char* quantity : {"/feedback", "/error", "/output"}) {
      exchange.addValue(name + quantity);
    }
  }

  void show(roco::Exchange exchange, double reference, double feedback, double error, double output) const {
    exchange.setValues(first_, std::array{reference, feedback, error, output});
  }

 private:
  roco::ValueHandle first_;
};

/// For a controller that has nothing to do in its other hooks, since it takes its starting point in its first tick.
class SimpleController : virtual public NamedController {
 protected:
  void reportIfStale(const Joint& joint) {
    if (joint.isStale(getState())) {
      reportStep(roco::StepStatus::Stale, joint.name);
    }
  }

  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }
};

}  // namespace rocoma_plugins
