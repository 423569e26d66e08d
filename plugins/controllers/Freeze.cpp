#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Stops the joints on their path as hard as their limits and drives allow, and then holds them with their load.
class Freeze : public roco::FailproofController<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override {
    const roco::JointServo::Options options = servoOptions(getParameters());
    stop_ = roco::SafeStop(getState(), getCommand(), allJoints(getState(), getCommand(), options.modes),
                           roco::PathStop::kHardest, options);
    return true;
  }

  void advance(double dt) override {
    if (isFirstTick()) {
      stop_.start(getState());
    }
    stop_.advance(getState(), getCommand(), dt);
  }

  bool cleanup() override { return true; }

 private:
  roco::SafeStop stop_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_FAILPROOF_CONTROLLER(Freeze, roco::NamedState, roco::NamedCommand, rocoma_plugins::Freeze)
