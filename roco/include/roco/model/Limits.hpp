#pragma once

#include <algorithm>
#include <limits>

namespace roco {

/// A closed interval. Any thread may use it, and no function can fail.
struct Range {
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();

  static Range symmetric(double magnitude) { return {-magnitude, magnitude}; }
  bool isEmpty() const { return !(min <= max); }
  bool contains(double value) const { return min <= value && value <= max; }
  double clamp(double value) const { return std::min(std::max(value, min), max); }
  Range intersection(const Range& other) const { return {std::max(min, other.min), std::min(max, other.max)}; }
};

/// The limits of one joint. Any thread may use them, and no function can fail.
struct JointLimits {
  Range position;
  Range velocity;
  Range effort;
  double acceleration = std::numeric_limits<double>::infinity();
  /// True if the joint rotates without limit. Positions that differ by a full turn are then the same pose.
  bool isContinuous = false;

  JointLimits intersection(const JointLimits& other) const {
    const Range both = position.intersection(other.position);
    const bool isUnbounded = both.min == Range().min && both.max == Range().max;
    return {both, velocity.intersection(other.velocity), effort.intersection(other.effort),
            std::min(acceleration, other.acceleration), isUnbounded && (isContinuous || other.isContinuous)};
  }
};

}  // namespace roco
