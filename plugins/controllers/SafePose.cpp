#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Stops the joints on their path, and then takes them to a safe pose, all arriving together.
class SafePose : public SimpleController, public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    speed_ = parameters.get("speed", 0.5, 1e-3, 1e3);
    acceleration_ = parameters.get("acceleration", 5.0, 1e-3, 1e6);
    blendTime_ = parameters.get("blend_s", 1.0, 1e-3, 1e3);
    stop_.setDeceleration(optionalNumber(parameters, "acceleration", 1e-3, 1e6));
    const auto options = servoOptions(parameters, {Quantity::Effort, Quantity::Position, Quantity::Velocity});
    for (const std::string& name : chosenJoints(parameters, allJoints(getState(), getCommand(), options.modes))) {
      // The spring of a hybrid joint is better left to its drive.
      const bool isOnDrive = roco::MotionReader(getState(), getCommand(), name).traits().isHybrid &&
                             !options.stiffness && !options.damping && !parameters.has("command");
      const roco::JointServo servo(getState(), getCommand(), name, isOnDrive ? roco::JointServo::Options() : options);
      axes_.push_back(
          {servo, Signals(getExchange(), name), configuredPosition(parameters, name, servo.joint().limits().position)});
      stop_.add(servo.joint(), servo.mode());
      isTracked_ = servo.joint().isTracked();
    }
    return true;
  }

  bool initializeFast(double /*dt*/) override {
    stop_.start(getState());
    for (std::size_t i = 0; Axis & axis : axes_) {
      const roco::detail::TrackedMotion motion = axis.servo.joint().tracked(getState());
      axis.servo.start(getState());
      axis.setpoint = isTracked_ ? stop_.setpoint(i++) : Setpoint{motion.position, motion.velocity};
      axis.fadingLoad = axis.servo.mode() == Quantity::Effort && !axis.servo.hasDefaultGains() ? motion.extraLoad : 0.0;
    }
    elapsed_ = 0.0;
    phase_ = Phase::Stopping;
    return true;
  }

  bool advance(double dt) override {
    const auto isStill = [](const Axis& axis) { return axis.setpoint.isAtRest(); };
    if (phase_ == Phase::Stopping && (!isTracked_ || std::ranges::all_of(axes_, isStill))) {
      beginMove();
    }
    // With gains of the user's, the load that the model does not explain is left to the springs, without a jump.
    const double carried = std::max(1.0 - elapsed_ / blendTime_, 0.0);
    bool isAtRest = phase_ != Phase::Stopping;
    for (std::size_t i = 0; Axis & axis : axes_) {
      phase_ == Phase::Moving ? move(axis, dt) : void(axis.setpoint = stop_.advance(i, dt));
      drive(axis, (isTracked_ ? carried - 1.0 : carried) * axis.fadingLoad, dt);
      stop_.setpoint(i++) = axis.setpoint;
      isAtRest = isAtRest && axis.setpoint.isAtRest() && carried * axis.fadingLoad == 0.0 &&
                 axis.servo.joint().read(getState()).isAtRest;
    }
    if (phase_ == Phase::Moving && isTracked_) {
      endMoveIfOver();
    }
    elapsed_ += dt;
    reportAtRest(isAtRest);
    return true;
  }

 private:
  static constexpr double kSlowestShare = 0.1;  // A joint that starts at its goal may still have to come back to it.
  /// A joint on the default gains that is this far behind has met an obstacle.
  static constexpr double kBlockedError = 0.1;  // rad

  enum class Phase : std::uint8_t { Stopping, Moving, Holding };

  struct Axis {
    roco::JointServo servo;
    Signals signals;
    std::optional<double> goal;
    Setpoint setpoint;
    double speed = 0.0;
    double fadingLoad = 0.0;

    double distanceLeft() const { return goal ? servo.joint().offset(setpoint.position, *goal) : 0.0; }
  };

  void beginMove() {
    double longest = 0.0;
    for (const Axis& axis : axes_) {
      longest = std::max(longest, std::abs(axis.distanceLeft()));
    }
    for (Axis& axis : axes_) {
      axis.speed = speed_ * std::max(longest > 0.0 ? std::abs(axis.distanceLeft()) / longest : 1.0, kSlowestShare);
    }
    phase_ = Phase::Moving;
  }

  void move(Axis& axis, double dt) const {
    const double limit = std::min(acceleration_, axis.servo.joint().limits().acceleration);
    const double left = axis.distanceLeft();
    if (std::abs(left) <= limit * dt * dt && std::abs(axis.setpoint.velocity) <= limit * dt) {
      axis.setpoint = {axis.setpoint.position + left};
      return;
    }
    // It plans on half its braking, so that it never arrives too fast.
    const double speed = std::min({axis.speed, std::sqrt(limit * std::abs(left)), 0.5 * std::abs(left) / dt});
    axis.setpoint.accelerateTo(std::copysign(speed, left), limit, dt);
  }

  void drive(Axis& axis, double extraEffort, double dt) {
    if (phase_ == Phase::Holding && axis.setpoint.isAtRest() && axis.fadingLoad == 0.0) {
      axis.servo.hold(getState(), getCommand(), axis.setpoint, dt);
    } else {
      axis.servo.follow(getState(), getCommand(), axis.setpoint, dt, extraEffort);
    }
    const double feedback = axis.servo.joint().read(getState()).measuredPosition;
    axis.signals.show(getExchange(), axis.setpoint.position, feedback,
                      axis.servo.joint().offset(feedback, axis.setpoint.position),
                      getCommand().get(axis.servo.handle()).value_or(std::nan("")));
  }

  void endMoveIfOver() {
    const auto blocked = std::ranges::find_if(axes_, [&](const Axis& axis) {
      const roco::MotionReader& joint = axis.servo.joint();
      const double error = joint.offset(joint.read(getState()).measuredPosition, axis.setpoint.position);
      return axis.servo.mode() == Quantity::Effort && axis.servo.hasDefaultGains() && axis.setpoint.velocity != 0.0 &&
             std::abs(error) > kBlockedError * joint.traits().scale;
    });
    if (blocked != axes_.end()) {
      MELO_WARN("%s: '%s' is blocked, so the robot does not reach its safe pose", getName().c_str(),
                blocked->servo.joint().name().c_str());
    } else if (std::ranges::any_of(axes_, [](const Axis& axis) { return !axis.setpoint.isAtRest(); })) {
      return;
    }
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      stop_.select(i, axes_[i].setpoint);
    }
    stop_.startSelected(getState());
    phase_ = Phase::Holding;
  }

  double speed_ = 0.0;
  double acceleration_ = 0.0;
  double blendTime_ = 0.0;
  bool isTracked_ = false;
  std::vector<Axis> axes_;
  roco::PathStop stop_;
  Phase phase_ = Phase::Stopping;
  double elapsed_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_EMERGENCY_CONTROLLER(SafePose, roco::NamedState, roco::NamedCommand, rocoma_plugins::SafePose)
