#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Motion.hpp"

namespace rocoma_plugins {

/// Slows each joint to rest within a limit on deceleration, and then holds it.
class Brake : public SimpleController, public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    deceleration_ = getParameters().get("deceleration", 5.0, 1e-3, 1e6);
    spring_ = Spring::from(getParameters());
    const auto modes = chooseQuantity(getParameters(), "command", kAnyMode);
    for (const std::string& name : chosenJoints(getParameters(), getCommand())) {
      axes_.push_back({claimJoint(name, modes, getState(), getCommand())});
    }
    return true;
  }

  bool initializeFast(double /*dt*/) override {
    for (Axis& axis : axes_) {
      axis.motion = Motion::measured(axis.joint, getState());
    }
    return true;
  }

  bool advance(double dt) override {
    bool isAtRest = true;
    for (auto& [joint, motion] : axes_) {
      motion.accelerateTo(0.0, std::min(deceleration_, joint.limits.acceleration), dt);
      isAtRest = isAtRest && motion.isAtRest();
      getCommand().set(joint.command, spring_.commandFor(joint, motion, getState()));
    }
    reportAtRest(isAtRest);
    return true;
  }

 private:
  struct Axis {
    Joint joint;
    Motion motion;
  };

  double deceleration_ = 0.0;
  Spring spring_;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_EMERGENCY_CONTROLLER(Brake, roco::NamedState, roco::NamedCommand, rocoma_plugins::Brake)
