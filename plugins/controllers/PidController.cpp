#include <rocoma_plugin/rocoma_plugin.hpp>

#include "JointLoop.hpp"
#include "PositionStreams.hpp"

namespace rocoma_plugins {

/// A PID loop for each joint, from a position or a velocity to an effort or a velocity.
class PidController : public SimpleController {
 protected:
  bool create(double dt) override {
    const roco::Parameters& parameters = getParameters();
    tracked_ = chooseQuantity(parameters, "reference", {Quantity::Position, Quantity::Velocity}).front();
    speed_ = parameters.get("speed", 0.5, 1e-6, 1e3);
    feedForward_ = parameters.get("feed_forward", 0.0);
    streams_.emplace(parameters);
    const auto modes = chooseQuantity(parameters, "command", {Quantity::Effort, Quantity::Velocity});
    for (const std::string& name : chosenJoints(parameters, getState(), getCommand())) {
      const Joint joint = claimJoint(name, modes, getState(), getCommand());
      axes_.push_back(
          {joint, getState().claim(name + "/" + nameOf(tracked_)),
           JointLoop(parameters, getExchange(), joint, dt, std::nullopt),
           getExchange().addReference(name + "/" + nameOf(tracked_)),
           getExchange().addReference(name + "/feed_forward"), Signals(getExchange(), name),
           tracked_ == Quantity::Position ? configuredPosition(parameters, name, joint.limits.position) : std::nullopt,
           tracked_ == Quantity::Position ? getState().find(name + "/velocity") : std::nullopt});
      streams_->add(joint, axes_.back().reference);
      if (std::ranges::none_of(firstOfEachDevice_, [&](std::size_t first) {
            return std::ranges::equal(axes_[first].joint.staleFlags, joint.staleFlags, {}, &roco::StateHandle::index,
                                      &roco::StateHandle::index);
          })) {
        firstOfEachDevice_.push_back(axes_.size() - 1);
      }
    }
    if (tracked_ != Quantity::Position ||
        !std::ranges::all_of(axes_, [](const Axis& axis) { return axis.joint.motion.isTracked(); })) {
      streams_.reset();
    }
    return true;
  }

  [[gnu::flatten]] bool advance(double dt) override {
    const State& state = getState();  // It has passed checkState, so every reading is finite.
    Command& command = getCommand();
    const roco::Exchange exchange = getExchange();
    if (exchange.isRetuned()) {
      std::ranges::for_each(axes_, &JointLoop::retune, &Axis::pid);
    }
    if (isFirstTick()) {
      takeOver();
    }
    if (!streams_ || !streams_->isIdle() || exchange.mayHaveReferences() || std::exchange(mayMove_, false)) {
      moveSetpoints(dt);
    }
    const bool isPosition = tracked_ == Quantity::Position;
    for (Axis& axis : axes_) {
      const auto between = [&](double from, double to) { return isPosition ? axis.joint.offset(from, to) : to - from; };
      const double feedback = state.get(axis.measured);
      const double error = between(feedback, axis.setpoint);
      // The rate of the feedback alone, so that a step in the reference gives no kick.
      const double rate = axis.measuredRate ? state.get(*axis.measuredRate)
                                            : between(std::exchange(axis.lastFeedback, feedback), feedback) / dt;
      const double output = axis.pid.update(axis.joint, state, error, -rate, axis.feedForward);
      command.set(axis.joint.command, output);
      axis.signals.show(exchange, axis.setpoint, feedback, error, output);
    }
    for (const std::size_t first : firstOfEachDevice_) {
      reportIfStale(axes_[first].joint);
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
    double startSetpoint = 0.0;
    double lastFeedback = 0.0;
    double feedForward = 0.0;
    bool hasBeenFed = false;
  };

  [[gnu::noinline]] void takeOver() {
    if (streams_) {
      streams_->start(getState());
    }
    for (std::size_t i = 0; Axis & axis : axes_) {
      axis.lastFeedback = getState().get(axis.measured);
      axis.setpoint = axis.startSetpoint = streams_ ? streams_->setpoint(i++).position : axis.lastFeedback;
      axis.hasBeenFed = false;
      const double feedForward = feedForward_ * axis.setpoint;
      if (axis.joint.mode == Quantity::Effort) {
        axis.pid.start(axis.joint, getState(), feedForward);
      } else {
        axis.pid.startAt(axis.joint.read(getState(), Quantity::Velocity) - feedForward);
      }
    }
  }

  [[gnu::noinline]] void moveSetpoints(double dt) {
    const roco::Exchange exchange = getExchange();
    if (streams_) {
      streams_->advance(getState(), exchange, dt);
    }
    mayMove_ = exchange.mayHaveReferences();  // Once more when they have gone, to drop a streamed feed-forward.
    for (std::size_t i = 0; Axis & axis : axes_) {
      moveSetpoint(axis, i++, exchange.reference(axis.reference), dt);
      axis.feedForward = feedForward_ * axis.setpoint + exchange.reference(axis.streamedFeedForward).value_or(0.0);
      mayMove_ = mayMove_ || (axis.configured && !axis.hasBeenFed);
    }
  }

  /// Efforts and velocities know no speed of the position's, so the setpoint itself keeps to the joint's limits.
  void moveSetpoint(Axis& axis, std::size_t index, std::optional<double> reference, double dt) {
    const roco::JointLimits& limits = axis.joint.limits;
    axis.hasBeenFed = axis.hasBeenFed || reference;
    double& position = streams_ ? streams_->setpoint(index).position : axis.setpoint;
    if (tracked_ == Quantity::Velocity) {
      axis.setpoint = approach(axis.setpoint, limits.velocity.clamp(reference.value_or(0.0)), limits.acceleration * dt);
    } else if (reference && !streams_) {
      position += limits.velocity.clamp(axis.joint.offset(position, limits.position.clamp(*reference)) / dt) * dt;
    } else if (axis.configured && !axis.hasBeenFed && !isFirstTick()) {
      position += approach(0.0, axis.joint.offset(position, *axis.configured), speed_ * dt);
    }
    axis.setpoint = position;
    // A stream that begins where the joint is has not moved it yet. A streamed feed-forward replaces the load.
    if (((axis.hasBeenFed || axis.configured) &&
         std::abs(axis.setpoint - axis.startSetpoint) > kMoved * axis.joint.motion.traits().scale) ||
        getExchange().reference(axis.streamedFeedForward)) {
      axis.pid.release();
    }
  }

  static constexpr double kMoved = 0.01;  // rad

  Quantity tracked_ = Quantity::Position;
  double speed_ = 0.0;
  double feedForward_ = 0.0;
  std::vector<Axis> axes_;
  std::vector<std::size_t> firstOfEachDevice_;
  bool mayMove_ = false;
  /// None unless it follows the positions of tracked joints.
  std::optional<PositionStreams> streams_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Pid, roco::NamedState, roco::NamedCommand, rocoma_plugins::PidController)
