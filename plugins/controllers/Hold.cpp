#include <algorithm>
#include <optional>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Holds each joint where it is, or moves it to a given position and holds it there.
class Hold : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    speed_ = getParameters().get("speed", 0.5, 1e-6, 1e3);
    const roco::Parameters positions = getParameters()["positions"];
    for (const PositionJoint& joint : claimPositions(getParameters(), getState(), getCommand())) {
      Axis& axis = axes_.emplace_back(Axis{joint});
      if (const roco::Range range = getCommand().range(joint.target); positions.has(joint.name)) {
        axis.goal = positions.get(joint.name, 0.0, range.min, range.max);
      }
    }
    return true;
  }

  bool advance(double dt) override {
    for (Axis& axis : axes_) {
      if (isFirstTick()) {
        axis.position = getState().get(axis.joint.measured);
      } else if (axis.goal) {
        axis.position = std::clamp(*axis.goal, axis.position - speed_ * dt, axis.position + speed_ * dt);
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

  double speed_ = 0.0;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Hold, roco::NamedState, roco::NamedCommand, rocoma_plugins::Hold)
