#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Slows the joints to rest on their path, and then holds them with their load.
class Brake : public SimpleController, public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    const roco::JointServo::Options options = servoOptions(parameters);
    stop_ = roco::SafeStop(getState(), getCommand(),
                           chosenJoints(parameters, allJoints(getState(), getCommand(), options.modes)),
                           optionalNumber(parameters, "deceleration", 1e-3, 1e6), options);
    return true;
  }

  bool initializeFast(double /*dt*/) override {
    stop_.start(getState());
    return true;
  }

  bool advance(double dt) override {
    reportAtRest(stop_.advance(getState(), getCommand(), dt));
    return true;
  }

 private:
  roco::SafeStop stop_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_EMERGENCY_CONTROLLER(Brake, roco::NamedState, roco::NamedCommand, rocoma_plugins::Brake)
