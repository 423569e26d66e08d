#pragma once

#include <array>
#include <cmath>

namespace rocoma_plugins {

/// The equations of a two-link arm in a vertical plane, with each link's mass at its tip. At zero both links point
/// straight ahead, and positive is up. Any thread.
struct ArmDynamics {
  using Pair = std::array<double, 2>;

  static constexpr Pair kLength = {0.4, 0.3};    // m
  static constexpr Pair kMass = {2.0, 1.0};      // kg
  static constexpr double kRotorInertia = 0.05;  // kg m²

  double gravity = 9.81;
  double friction = 0.1;  // Nm s/rad

  struct Inertia {
    Pair diagonal;
    double coupling;
  };

  static Inertia inertia(const Pair& position) {
    const double outer = kMass[1] * kLength[1] * kLength[1];
    const double shared = kMass[1] * kLength[0] * kLength[1] * std::cos(position[1]);
    const double inner = (kMass[0] + kMass[1]) * kLength[0] * kLength[0];
    return {{inner + outer + 2.0 * shared + kRotorInertia, outer + kRotorInertia}, outer + shared};
  }

  /// The torques that keep the joints from accelerating.
  Pair bias(const Pair& position, const Pair& velocity) const {
    const double coriolis = kMass[1] * kLength[0] * kLength[1] * std::sin(position[1]);
    const double outerWeight = kMass[1] * gravity * kLength[1] * std::cos(position[0] + position[1]);
    const double innerWeight = (kMass[0] + kMass[1]) * gravity * kLength[0] * std::cos(position[0]);
    return {
        innerWeight + outerWeight - coriolis * velocity[1] * (2.0 * velocity[0] + velocity[1]) + friction * velocity[0],
        outerWeight + coriolis * velocity[0] * velocity[0] + friction * velocity[1]};
  }

  Pair acceleration(const Pair& position, const Pair& velocity, const Pair& torque) const {
    const auto [diagonal, coupling] = inertia(position);
    const Pair load = bias(position, velocity);
    const Pair net = {torque[0] - load[0], torque[1] - load[1]};
    const double determinant = diagonal[0] * diagonal[1] - coupling * coupling;
    return {(diagonal[1] * net[0] - coupling * net[1]) / determinant,
            (diagonal[0] * net[1] - coupling * net[0]) / determinant};
  }
};

}  // namespace rocoma_plugins
