#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Motion.hpp"

namespace rocoma_plugins {

/// Holds each joint where it was when this controller took over. One whose reading was not finite then gets no
/// position from here, and the daemon holds it at the last that was.
class Freeze : public roco::FailproofController<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override {
    spring_ = Spring::from(getParameters());
    const auto modes = chooseQuantity(getParameters(), "command", kAnyMode);
    for (const std::string& name : getCommand().joints()) {
      axes_.push_back({claimJoint(name, modes, getState(), getCommand())});
    }
    return true;
  }

  void advance(double /*dt*/) override {
    for (auto& [joint, anchor] : axes_) {
      if (isFirstTick() || (!std::isfinite(anchor) && joint.mode != Quantity::Position)) {
        anchor = joint.read(getState(), Quantity::Position, std::nan(""));
      }
      if (std::isfinite(anchor) || joint.mode != Quantity::Position) {
        const Motion rest{std::isfinite(anchor) ? anchor : joint.read(getState(), Quantity::Position)};
        getCommand().set(joint.command, spring_.commandFor(joint, rest, getState()));
      }
    }
  }

  bool cleanup() override { return true; }

 private:
  struct Axis {
    Joint joint;
    double anchor = 0.0;
  };

  Spring spring_;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_FAILPROOF_CONTROLLER(Freeze, roco::NamedState, roco::NamedCommand, rocoma_plugins::Freeze)
