#pragma once

#include <cmath>

#include "motion/Maybe.hpp"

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

  /// Without readings nothing corrects an error, so it then trusts only what has held the joint at rest.
  double estimate(bool isFresh) const { return isFresh ? estimate_ : atRest_.valueOr(estimate_); }

  /// Each tick: the effort that acted, less the model's. One that `isHolding` stands in until a window has counted.
  void add(Maybe unexplained, bool isHolding) {
    sum_ += *unexplained;  // A tick without it spoils its window.
    if (!hasCounted_ && isHolding && unexplained) {
      estimate_ = *unexplained;
    }
  }

  void endWindow(const Window& window) {
    const Maybe present = sum_ / window.ticks - window.inertialEffort;
    if (previous_ && present && (window.isAtRest || std::abs(*present - *previous_) <= window.tolerance)) {
      estimate_ = *previous_;
      atRest_ = window.isAtRest ? previous_ : atRest_;
      hasCounted_ = true;
    }
    previous_ = window.uncertainty <= window.tolerance ? present : Maybe();
    sum_ = 0.0;
  }

 private:
  double sum_ = 0.0;
  double estimate_ = 0.0;
  Maybe previous_;
  Maybe atRest_;
  bool hasCounted_ = false;
};

}  // namespace rocoma
