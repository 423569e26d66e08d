#include <algorithm>
#include <optional>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Holds each joint where it is, or moves it to a given position and holds it there.
class Hold : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    speed_ = getExchange().addTunable(getParameters(), "speed", 0.5, 1e-6, 1e3);
    for (const PositionJoint& joint : claimPositions(getParameters(), getState(), getCommand())) {
      axes_.push_back({joint, configuredPosition(getParameters(), joint.name, getCommand().range(joint.target))});
    }
    return true;
  }

  bool advance(double dt) override {
    for (Axis& axis : axes_) {
      if (isFirstTick()) {
        axis.position = getState().get(axis.joint.measured);
      } else if (axis.goal) {
        axis.position = approach(axis.position, *axis.goal, speed_.get() * dt);
      }
      getCommand().set(axis.joint.target, axis.position);
    }
    return true;
  }

 private:
  struct Axis {
    PositionJoint joint;
    std::optional<double> goal;
    double position = 0.0;
  };

  roco::Tunable<double> speed_;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Hold, roco::NamedState, roco::NamedCommand, rocoma_plugins::Hold)
