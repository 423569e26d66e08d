#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Carries the arm's weight and nothing else, so that it can be guided by hand.
class GravityCompensation : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    damping_ = optionalNumber(parameters, "damping", 0.0, 1e9);
    blendTime_ = parameters.get("blend_s", 1.0, 1e-3, 1e3);
    scale_ = getExchange().addTunable(parameters, "scale", 1.0, 0.0, 2.0);
    for (const std::string& name : chosenJoints(parameters, getState(), getCommand())) {
      axes_.push_back(
          {claimJoint(name, {Quantity::Effort}, getState(), getCommand()), getExchange().addValue(name + "/gravity")});
      requireModel(axes_.back().joint, parameters);
    }
    return true;
  }

  bool advance(double dt) override {
    elapsed_ = isFirstTick() ? 0.0 : elapsed_ + dt;
    // It begins as a hold with the whole load, and fades that out.
    const double held = std::max(1.0 - elapsed_ / blendTime_, 0.0);
    for (Axis& axis : axes_) {
      const roco::detail::TrackedMotion motion = axis.joint.motion.tracked(getState());
      const double gravity = scale_.get() * motion.gravity;
      axis.startExcess = isFirstTick() ? motion.gravity + motion.extraLoad - gravity : axis.startExcess;
      const double damping =
          std::max(damping_.value_or(kShareOfHoldingDamping * motion.damping), held * motion.damping);
      const double speed = motion.has(roco::detail::TrackedMotion::kFresh) ? motion.measuredVelocity : 0.0;
      getCommand().set(axis.joint.command, gravity + held * axis.startExcess - damping * speed);
      getExchange().setValue(axis.shown, gravity);
      reportIfStale(axis.joint);
    }
    return true;
  }

 private:
  /// Enough to bring an arm that is released to rest within about a second.
  static constexpr double kShareOfHoldingDamping = 0.1;

  struct Axis {
    Joint joint;
    roco::ValueHandle shown;
    double startExcess = 0.0;
  };

  std::optional<double> damping_;
  double blendTime_ = 0.0;
  roco::Tunable<double> scale_;
  std::vector<Axis> axes_;
  double elapsed_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(GravityCompensation, roco::NamedState, roco::NamedCommand, rocoma_plugins::GravityCompensation)
