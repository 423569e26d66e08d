// Any thread that owns the object.
#pragma once

#include "Joints.hpp"

namespace rocoma_plugins {

/// Where a joint is meant to be.
struct Motion {
  double position = 0.0;
  double velocity = 0.0;
  double acceleration = 0.0;

  static Motion measured(const Joint& joint, const roco::NamedState& state) {
    return {joint.read(state, Quantity::Position), joint.read(state, Quantity::Velocity)};
  }

  /// One tick on, with the velocity changed towards `wanted` by at most `limit` a second.
  void accelerateTo(double wanted, double limit, double dt) {
    const double before = velocity;
    velocity = approach(before, wanted, limit * dt);
    acceleration = (velocity - before) / dt;
    position += 0.5 * (before + velocity) * dt;
  }
  bool isAtRest() const { return velocity == 0.0 && acceleration == 0.0; }
};

/// Makes a joint follow a Motion, in whichever way it is commanded. With efforts it is a spring and a damper.
struct Spring {
  double stiffness = 20.0;
  double damping = 1.0;

  static Spring from(const roco::Parameters& parameters) {
    const Spring defaults;
    return {parameters.get("stiffness", defaults.stiffness, 0.0, 1e9),
            parameters.get("damping", defaults.damping, 0.0, 1e9)};
  }

  double commandFor(const Joint& joint, const Motion& motion, const roco::NamedState& state) const {
    if (joint.mode != Quantity::Effort) {
      return joint.mode == Quantity::Position ? motion.position : motion.velocity;
    }
    // Damping a speed that is out of date would push for as long as the reading stays.
    const double speed =
        joint.isStale(state) ? motion.velocity : joint.read(state, Quantity::Velocity, motion.velocity);
    return stiffness * joint.offset(joint.read(state, Quantity::Position, motion.position), motion.position) +
           damping * (motion.velocity - speed);
  }
};

inline const std::vector<Quantity> kAnyMode = {Quantity::Position, Quantity::Velocity, Quantity::Effort};

}  // namespace rocoma_plugins
