// Any thread. Nothing here allocates or fails.
#pragma once

#include "Joints.hpp"

namespace rocoma_plugins {

/// A cubic or quintic polynomial from one setpoint to another.
class Spline {
 public:
  Spline(const Setpoint& from, const Setpoint& to, double length, bool isQuintic);

  Setpoint at(double time) const;

  /// What it reaches along its length, found by sampling.
  struct Extent {
    roco::Range position;
    roco::Range velocity;
    double acceleration = 0.0;
  };
  Extent extent() const;

 private:
  double start_;
  double length_;
  /// Of the first to the fifth power of the share of its length that has passed.
  std::array<double, 5> coefficients_;
};

}  // namespace rocoma_plugins
