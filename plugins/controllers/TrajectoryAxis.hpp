#pragma once

#include "JointLoop.hpp"

namespace rocoma_plugins {

/// Makes one joint of a JointTrajectory follow its setpoint. Control thread, once it is made.
class TrajectoryAxis {
 public:
  /// In `create`. Throws roco::ParameterError and roco::InterfaceError.
  TrajectoryAxis(const Joint& joint, const roco::Parameters& parameters, const roco::NamedState& state,
                 roco::Exchange exchange, double dt);

  /// How long a joint whose setpoint stands still may take to be measured at rest.
  double settlingTime() const;
  double errorFrom(const roco::NamedState& state, const Setpoint& setpoint) const {
    return joint_.offset(state.get(measured_), setpoint.position);
  }
  /// From the setpoint of the tick before, to which the present reading is the answer.
  double error() const { return error_; }
  double stopTime() const { return stopTime_; }

  void retune();
  void takeOver(const roco::NamedState& state);
  void beginFollowing();
  /// `duration` is that of the ramp to rest.
  void beginStop(double duration);
  /// After a goal has failed: changes the setpoint that the stop starts from, so that a joint that `isOff` its
  /// tolerance does not go on pushing against whatever is in its way.
  void stopPushing(const roco::NamedState& state, bool isOff, Setpoint& setpoint);

  // In each tick, in this order.

  void measure(const roco::NamedState& state, const Setpoint& last) { error_ = errorFrom(state, last); }
  /// Unless it follows a trajectory. It may move a setpoint that is at rest.
  void hold(const roco::NamedState& state, Setpoint& setpoint, double dt);
  void drive(const roco::NamedState& state, roco::NamedCommand& command, roco::Exchange exchange,
             const Setpoint& setpoint);
  /// As in NamedCommand::setStopTime.
  void setStopTime(roco::NamedCommand& command, const Setpoint& setpoint, double time);

 private:
  Joint joint_;
  roco::StateHandle measured_;
  Signals signals_;
  std::optional<JointLoop> pid_;
  double error_ = 0.0;
  double stopTime_ = 0.0;
  /// A velocity joint stops on its ramp alone: feedback would pull it back by its drive's lag. Seconds left of that.
  double openLoopTime_ = 0.0;
  bool awaitsRelease_ = false;
  std::optional<double> releaseTo_;
};

}  // namespace rocoma_plugins
