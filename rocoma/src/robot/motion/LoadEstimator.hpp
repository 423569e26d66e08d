#pragma once

#include <algorithm>
#include <cmath>

#include "robot/motion/Maybe.hpp"

namespace rocoma {

/// Estimates the part of one joint's load that the model does not explain. Control thread.
///
/// A window counts only once the next one has confirmed it. So the last efforts of a failing controller, whose effect
/// has not been measured yet, are never taken for a load.
class LoadEstimator {
 public:
  struct Window {
    int ticks = 0;
    /// The mean effort that went into accelerating, and how far off that figure may be.
    double inertialEffort = 0.0;
    double uncertainty = 0.0;
    /// An error in the load that does no harm.
    double tolerance = 0.0;
    bool isAtRest = false;
  };

  double estimate() const { return estimate_; }
  /// Without readings nothing corrects an error. An effort in the direction of the motion may be friction, which would
  /// keep the joint moving for ever. So it counts only as far as it has also held the joint at rest.
  double estimateWithoutReadings(double lastVelocity) const {
    return estimate_ * lastVelocity < 0.0
               ? estimate_
               : std::clamp(atRest_.valueOr(estimate_), std::min(estimate_, 0.0), std::max(estimate_, 0.0));
  }

  /// Each tick: the effort that acted, less the model's. One that `isHolding` stands in until a window has counted.
  void add(Maybe unexplained, bool isHolding) {
    sum_ += *unexplained;  // A tick without it invalidates its window.
    if (!hasCounted_ && isHolding && unexplained) {
      estimate_ = *unexplained;
    }
  }

  void endWindow(const Window& window) {
    const Maybe mean = sum_ / window.ticks;
    const Maybe present = *mean - window.inertialEffort;
    if (window.isAtRest && previousMean_ && mean) {  // At rest an acceleration is only noise.
      estimate_ = *(atRest_ = previousMean_);
      hasCounted_ = true;
    } else if (std::abs(*present - *previous_) <= window.tolerance) {
      estimate_ = *previous_;
      hasCounted_ = true;
    }
    previousMean_ = mean;
    previous_ = window.uncertainty <= window.tolerance ? present : Maybe();
    sum_ = 0.0;
  }

 private:
  double sum_ = 0.0;
  double estimate_ = 0.0;
  Maybe previous_;
  Maybe previousMean_;
  Maybe atRest_;
  bool hasCounted_ = false;
};

}  // namespace rocoma
