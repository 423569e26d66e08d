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
      axes_.push_back(
          {joint, getState().claim(name + "/" + nameOf(tracked_)),
           JointLoop(parameters, getExchange(), joint, dt, std::nullopt),
           getExchange().addReference(name + "/" + nameOf(tracked_)),
           getExchange().addReference(name + "/feed_forward"), Signals(getExchange(), name),
           tracked_ == Quantity::Position ? configuredPosition(parameters, name, joint.limits.position) : std::nullopt,
           tracked_ == Quantity::Position ? getState().find(name + "/velocity") : std::nullopt});
    }
    return true;
  }

  bool advance(double dt) override {
    const State& state = getState();  // It has passed checkState, so every reading is finite.
    Command& command = getCommand();
    const roco::Exchange exchange = getExchange();
    if (exchange.isRetuned()) {
      std::ranges::for_each(axes_, &JointLoop::retune, &Axis::pid);
    }
    if (isFirstTick()) {
      startFromMeasured();
    }
    const bool isPosition = tracked_ == Quantity::Position;
    for (Axis& axis : axes_) {
      moveSetpoint(axis, exchange.reference(axis.reference), dt);
      const auto between = [&](double from, double to) { return isPosition ? axis.joint.offset(from, to) : to - from; };
      const double feedback = state.get(axis.measured);
      const double error = between(feedback, axis.setpoint);
      // The rate of the feedback alone, so that a step in the reference gives no kick.
      const double lastFeedback = std::exchange(axis.lastFeedback, feedback);
      const double rate = axis.measuredRate ? state.get(*axis.measuredRate) : between(lastFeedback, feedback) / dt;
      const double extra = feedForward_ * axis.setpoint + exchange.reference(axis.streamedFeedForward).value_or(0.0);
      const double output = axis.pid.update(error, -rate, extra);
      command.set(axis.joint.command, output);
      axis.signals.show(exchange, axis.setpoint, feedback, error, output);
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
    std::optional<roco::StateHandle> measuredRate;
    double setpoint = 0.0;
    double lastFeedback = 0.0;
    bool hasBeenFed = false;
  };

  void startFromMeasured() {
    for (Axis& axis : axes_) {
      axis.setpoint = axis.lastFeedback = getState().get(axis.measured);
      axis.hasBeenFed = false;
      axis.pid.start(axis.joint.read(getState(), axis.joint.mode) - feedForward_ * axis.setpoint);
    }
  }

  /// Efforts and velocities know no speed of the position's, so the setpoint itself keeps to the joint's limits.
  void moveSetpoint(Axis& axis, std::optional<double> reference, double dt) {
    const roco::JointLimits& limits = axis.joint.limits;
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
