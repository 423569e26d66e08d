#pragma once

#include "Joints.hpp"

namespace rocoma_plugins {

/// Where a controller's own motion starts from: it takes its joints over as they were being commanded, and brings that
/// motion to rest on its path. Joints that are not tracked start at rest at their readings.
class Takeover : public roco::PathStop {
 public:
  // In `create`.

  using PathStop::PathStop;
  explicit Takeover(const std::vector<Joint>& joints) {
    std::ranges::for_each(joints, [&](const Joint& joint) { add(joint); });
  }
  void add(const Joint& joint) {
    PathStop::add(joint.motion, joint.mode);
    if (!joint.motion.isTracked()) {
      setDeceleration(kHardest);
    }
  }
};

/// Control thread. Moves a setpoint that is at rest so that a blocked joint stops pressing.
inline void easeIfBlocked(const Joint& joint, const roco::NamedState& state, Setpoint& setpoint) {
  if (joint.mode == Quantity::Position && setpoint.isAtRest()) {
    if (const roco::JointMotion motion = joint.motion.read(state); motion.isBlocked) {
      setpoint.position = motion.position;
    }
  }
}

}  // namespace rocoma_plugins
