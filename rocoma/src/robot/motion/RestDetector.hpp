#pragma once

#include <algorithm>
#include <cmath>

#include "robot/motion/JointSetup.hpp"

namespace rocoma {

/// The tracker estimates rest and load on the means over windows of about this length, so that noise does not count.
inline constexpr double kWindowTime = 0.05;  // s

/// Whether one joint is measured to stand still. Control thread.
class RestDetector {
 public:
  /// `window` is the true length of a window.
  RestDetector(const JointSetup& joint, double window)
      : peakSpeed_(kPeak * joint.restSpeed),
        peakStep_(peakSpeed_ * std::max(window, joint.traits.period)),
        window_(window),
        // A slow device repeats its reading, and that is not rest.
        windowsToRest_(2 + static_cast<int>(std::lround((2.0 * joint.traits.period + joint.readingDelay) / window))) {}

  /// It has stood still, and has not been commanded to move.
  bool isAtRest() const { return restWindows_ >= windowsToRest_; }
  /// For how long it is known to have stood still, whatever it was commanded.
  double stillTime() const { return (stillWindows_ - windowsToRest_) * window_; }

  /// Each tick. `velocity` is zero if it is not measured, and so is `commanded` if it is not commanded.
  void add(double position, double velocity, double commanded, bool isFresh) {
    const double offset = position - lastMean_;
    offsets_ += offset;
    velocities_ += velocity;
    commands_ += commanded;
    // The start of a motion, or shaking about a fixed mean.
    if (!isFresh || std::abs(velocity) > peakSpeed_ || std::abs(offset) > peakStep_) {
      stillWindows_ = restWindows_ = -1;
    } else if (std::abs(commanded) > peakSpeed_) {
      restWindows_ = -1;
    }
  }

  void endWindow(int ticks) {
    constexpr int kMostWindows = 1000;
    const double allowance = (stillWindows_ >= windowsToRest_ ? kHysteresis : 1.0) * ticks / kPeak;
    const bool isStill = std::abs(offsets_) <= allowance * peakStep_ && std::abs(velocities_) <= allowance * peakSpeed_;
    stillWindows_ = isStill ? std::min(stillWindows_ + 1, kMostWindows) : 0;
    restWindows_ =
        isStill && std::abs(commands_) <= allowance * peakSpeed_ ? std::min(restWindows_ + 1, kMostWindows) : 0;
    lastMean_ = roco::detail::orZero(lastMean_ + offsets_ / ticks);
    offsets_ = velocities_ = commands_ = 0.0;
  }

  void restartAt(double position) {
    lastMean_ = position;
    offsets_ = 0.0;
    stillWindows_ = restWindows_ = 0;
  }

 private:
  static constexpr double kPeak = 10.0;
  static constexpr double kHysteresis = 2.0;  // An encoder that flickers by one count does not end the rest.

  double lastMean_ = 0.0;
  double offsets_ = 0.0;
  double velocities_ = 0.0;
  double commands_ = 0.0;
  double peakSpeed_;
  double peakStep_;
  double window_;
  int stillWindows_ = 0;  // -1 while the present window does not count.
  int restWindows_ = 0;
  int windowsToRest_;
};

}  // namespace rocoma
