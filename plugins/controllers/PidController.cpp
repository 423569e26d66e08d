#include <rocoma_plugin/rocoma_plugin.hpp>

#include "JointLoop.hpp"

namespace rocoma_plugins {

/// A PID loop for each joint, from a position or a velocity to an effort or a velocity.
class PidController : public SimpleController {
 protected:
  bool create(double dt) override {
    const roco::Parameters& parameters = getParameters();
    tracked_ = chooseQuantity(parameters, "reference", {Quantity::Position, Quantity::Velocity}).front();
    speed_ = parameters.get("speed", 0.5, 1e-6, 1e3);
    feedForward_ = parameters.get("feed_forward", 0.0);
    const auto modes = chooseQuantity(parameters, "command", {Quantity::Effort, Quantity::Velocity});
    for (const std::string& name : chosenJoints(parameters, getCommand())) {
      const Joint joint = claimJoint(name, modes, getState(), getCommand());
      axes_.push_back({joint, getState().claim(name + "/" + nameOf(tracked_)),
                       JointLoop(parameters, getExchange(), joint, dt, std::nullopt),
                       getExchange().addReference(name + "/" + nameOf(tracked_)),
                       getExchange().addReference(name + "/feed_forward"), Signals(getExchange(), name),
                       tracked_ == Quantity::Position ? configuredPosition(parameters, name, joint.limits.position)
                                                      : std::nullopt});
    }
    return true;
  }

  bool advance(double dt) override {
    for (Axis& axis : axes_) {
      const double feedback = getState().get(axis.measured);
      if (getExchange().isRetuned()) {
        axis.pid.retune();
      }
      if (isFirstTick()) {
        axis.setpoint = axis.lastFeedback = feedback;
        axis.hasBeenFed = false;
        axis.pid.start(axis.joint.read(getState(), axis.joint.mode) - feedForward_ * feedback);
      }
      moveSetpoint(axis, dt);
      const bool isPosition = tracked_ == Quantity::Position;
      const auto between = [&](double from, double to) { return isPosition ? axis.joint.offset(from, to) : to - from; };
      const double error = between(feedback, axis.setpoint);
      // The rate of the feedback alone, so that a step in the reference gives no kick.
      const double change = between(std::exchange(axis.lastFeedback, feedback), feedback) / dt;
      const double rate = isPosition ? axis.joint.read(getState(), Quantity::Velocity, change) : change;
      const double extra =
          feedForward_ * axis.setpoint + getExchange().reference(axis.streamedFeedForward).value_or(0.0);
      const double output = axis.pid.update(error, -rate, extra);
      getCommand().set(axis.joint.command, output);
      axis.signals.show(getExchange(), axis.setpoint, feedback, error, output);
      reportIfStale(axis.joint);
    }
    return true;
  }

 private:
  struct Axis {
    Joint joint;
    roco::StateHandle measured;
    JointLoop pid;
    roco::ReferenceHandle reference;
    roco::ReferenceHandle streamedFeedForward;
    Signals signals;
    std::optional<double> configured;
    double setpoint = 0.0;
    double lastFeedback = 0.0;
    bool hasBeenFed = false;
  };

  /// Efforts and velocities know no speed of the position's, so the setpoint itself keeps to the joint's limits.
  void moveSetpoint(Axis& axis, double dt) {
    const roco::JointLimits& limits = axis.joint.limits;
    const auto reference = getExchange().reference(axis.reference);
    axis.hasBeenFed = axis.hasBeenFed || reference;
    if (tracked_ == Quantity::Velocity) {
      axis.setpoint = approach(axis.setpoint, limits.velocity.clamp(reference.value_or(0.0)), limits.acceleration * dt);
    } else if (reference) {
      axis.setpoint +=
          limits.velocity.clamp(axis.joint.offset(axis.setpoint, limits.position.clamp(*reference)) / dt) * dt;
    } else if (axis.configured && !axis.hasBeenFed && !isFirstTick()) {
      axis.setpoint += approach(0.0, axis.joint.offset(axis.setpoint, *axis.configured), speed_ * dt);
    }
  }

  Quantity tracked_ = Quantity::Position;
  double speed_ = 0.0;
  double feedForward_ = 0.0;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Pid, roco::NamedState, roco::NamedCommand, rocoma_plugins::PidController)
