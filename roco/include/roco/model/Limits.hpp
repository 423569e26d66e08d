#pragma once

#include <algorithm>
#include <limits>

namespace roco {

/// The values that something may take, bounds included. Any thread.
struct Range {
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();

  static Range symmetric(double magnitude) { return {-magnitude, magnitude}; }
  bool isEmpty() const { return !(min <= max); }
  bool contains(double value) const { return min <= value && value <= max; }
  double clamp(double value) const { return std::min(std::max(value, min), max); }
  Range intersection(const Range& other) const { return {std::max(min, other.min), std::min(max, other.max)}; }
};

/// What one joint may do. Any thread.
struct JointLimits {
  Range position;
  Range velocity;
  Range effort;
  double acceleration = std::numeric_limits<double>::infinity();
  /// It turns without end, and positions a whole turn apart are the same pose.
  bool isContinuous = false;

  JointLimits intersection(const JointLimits& other) const {
    return {position.intersection(other.position), velocity.intersection(other.velocity),
            effort.intersection(other.effort), std::min(acceleration, other.acceleration),
            isContinuous || other.isContinuous};
  }
};

}  // namespace roco
