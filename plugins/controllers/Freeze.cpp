#include <rocoma_plugin/rocoma_plugin.hpp>

#include <cmath>

namespace rocoma_plugins {

/// Holds each joint where it was when this controller took over. A joint that takes no position, or whose reading is
/// not finite, gets no command from here: the daemon then holds it as well as it can be held.
class Freeze : public roco::FailproofController<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override {
    for (const std::string& name : getCommand().joints()) {
      const auto measured = getState().find(name + "/position");
      if (measured && getCommand().find(name + "/position")) {
        joints_.push_back({*measured, getCommand().claim(name + "/position")});
      }
    }
    return true;
  }

  // Each start begins with nothing set, and a value that is set stays.
  void advance(double /*dt*/) override {
    for (const Joint& joint : joints_) {
      if (const double position = getState().get(joint.measured); isFirstTick() && std::isfinite(position)) {
        getCommand().set(joint.target, position);
      }
    }
  }

  bool cleanup() override { return true; }

 private:
  struct Joint {
    roco::StateHandle measured;
    roco::CommandHandle target;
  };

  std::vector<Joint> joints_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_FAILPROOF_CONTROLLER(Freeze, roco::NamedState, roco::NamedCommand, rocoma_plugins::Freeze)
