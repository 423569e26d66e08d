#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Motion.hpp"

namespace rocoma_plugins {

/// Takes the joints to a safe pose, all arriving together, on soft springs where they take efforts.
class SafePose : public SimpleController, public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    speed_ = parameters.get("speed", 0.5, 1e-3, 1e3);
    acceleration_ = parameters.get("acceleration", 5.0, 1e-3, 1e6);
    blendTime_ = parameters.get("blend_s", 1.0, 1e-3, 1e3);
    spring_ = Spring::from(parameters);
    const auto modes =
        chooseQuantity(parameters, "command", {Quantity::Effort, Quantity::Position, Quantity::Velocity});
    for (const std::string& name : chosenJoints(parameters, getCommand())) {
      const Joint joint = claimJoint(name, modes, getState(), getCommand());
      axes_.push_back(
          {joint, Signals(getExchange(), name), configuredPosition(parameters, name, joint.limits.position)});
    }
    return true;
  }

  bool initializeFast(double /*dt*/) override {
    double longest = 0.0;
    for (Axis& axis : axes_) {
      axis.motion = Motion::measured(axis.joint, getState());
      axis.startEffort = axis.joint.mode == Quantity::Effort ? axis.joint.read(getState(), Quantity::Effort) : 0.0;
      longest = std::max(longest, std::abs(axis.distanceLeft()));
    }
    for (Axis& axis : axes_) {
      axis.speed = speed_ * std::max(longest > 0.0 ? std::abs(axis.distanceLeft()) / longest : 1.0, kSlowestShare);
    }
    elapsed_ = 0.0;
    return true;
  }

  bool advance(double dt) override {
    // The effort that carried the load before fades out, so that the springs take it over without a jump.
    const double carried = std::max(1.0 - elapsed_ / blendTime_, 0.0);
    bool isAtRest = true;
    for (Axis& axis : axes_) {
      move(axis, dt);
      const double output = spring_.commandFor(axis.joint, axis.motion, getState()) + carried * axis.startEffort;
      const double feedback = axis.joint.read(getState(), Quantity::Position, axis.motion.position);
      getCommand().set(axis.joint.command, output);
      axis.signals.show(getExchange(), axis.motion.position, feedback,
                        axis.joint.offset(feedback, axis.motion.position), output);
      isAtRest = isAtRest && axis.motion.isAtRest() && carried * axis.startEffort == 0.0;
    }
    elapsed_ += dt;
    reportAtRest(isAtRest);
    return true;
  }

 private:
  static constexpr double kSlowestShare = 0.1;  // A joint that starts at its goal may still have to come back to it.

  struct Axis {
    Joint joint;
    Signals signals;
    std::optional<double> goal;
    Motion motion;
    double speed = 0.0;
    double startEffort = 0.0;

    double distanceLeft() const { return goal ? joint.offset(motion.position, *goal) : 0.0; }
  };

  void move(Axis& axis, double dt) const {
    const double limit = std::min(acceleration_, axis.joint.limits.acceleration);
    const double left = axis.distanceLeft();
    if (std::abs(left) <= limit * dt * dt && std::abs(axis.motion.velocity) <= limit * dt) {
      axis.motion = {axis.motion.position + left};
      return;
    }
    // It plans on half its braking, so that it never arrives too fast.
    const double speed = std::min({axis.speed, std::sqrt(limit * std::abs(left)), 0.5 * std::abs(left) / dt});
    axis.motion.accelerateTo(std::copysign(speed, left), limit, dt);
  }

  double speed_ = 0.0;
  double acceleration_ = 0.0;
  double blendTime_ = 0.0;
  Spring spring_;
  std::vector<Axis> axes_;
  double elapsed_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_EMERGENCY_CONTROLLER(SafePose, roco::NamedState, roco::NamedCommand, rocoma_plugins::SafePose)
