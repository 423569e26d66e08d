#pragma once

#include <cmath>
#include <numbers>

#include "robot/motion/Maybe.hpp"

namespace rocoma {

inline constexpr double kTurn = 2.0 * std::numbers::pi;

/// The whole number of turns that is nearest to `angle`, in radians. Any thread.
inline double wholeTurns(double angle) { return kTurn * std::round(angle / kTurn); }

/// A sensor that wraps gives no reading past one turn. Any thread.
inline bool mayBeWrapped(double reading) { return std::abs(reading) <= kTurn + 1e-3; }

/// After a fault: whether a joint's position command still holds it where it is. It does if the joint is no further
/// from it than before the fault. Otherwise the joint has moved or commands were lost, and it would jump. Any thread.
inline bool isCommandStillValid(double error, double errorBeforeFault) {
  constexpr double kMargin = 0.005;  // rad or m
  return std::abs(error) <= std::abs(errorBeforeFault) + kMargin;
}

/// One joint's position without wraps, and its velocity, from whichever of the two it measures. Control thread.
class MeasuredMotion {
 public:
  explicit MeasuredMotion(bool isContinuous) : mayWrap_(isContinuous) {}

  double position() const { return position_; }
  double velocity() const { return velocity_; }
  /// What is added to the sensor's reading.
  double turns() const { return turns_; }
  /// Seconds since the last sample.
  double age() const { return age_; }

  void wait(double dt) { age_ += dt; }
  /// For a velocity that is not measured: the step across a gap says nothing about it.
  void forgetVelocity() { velocity_ = 0.0; }

  /// For a joint that measures both, does not wrap, and has a sample in every tick.
  void takeWholeSample(double position, double velocity) {
    position_ = position;
    velocity_ = velocity;
  }

  /// `commanded` is the velocity that the joint is told to have, if it is told one.
  void takeSample(Maybe position, Maybe velocity, Maybe commanded, double period) {
    constexpr double kFilterTime = 0.003;  // s
    const double before = velocity_;
    if (position) {
      if (mayWrap_ && hasSample_) {
        // The velocity says how many turns were made between two slow samples. It says nothing about a gap.
        const double speed = velocity ? 0.5 * (*velocity + before) : commanded.valueOr(before);
        unwrap(*position, age_ <= kLongestPeriods * period ? speed * age_ : 0.0);
      }
      const double step = *position + turns_ - position_;
      position_ = *position + turns_;
      velocity_ =
          velocity || !hasSample_ ? velocity.valueOr(0.0) : (kFilterTime * before + step) / (kFilterTime + age_);
    } else {
      velocity_ = velocity.valueOr(commanded.valueOr(0.0));
      position_ += 0.5 * (before + velocity_) * std::min(age_, kLongestPeriods * period);
    }
    hasSample_ = true;
    age_ = 0.0;
  }

 private:
  static constexpr double kLongestPeriods = 3.0;

  void unwrap(double reading, double expectedStep) {
    mayWrap_ = mayBeWrapped(reading);
    if (const double jump = reading + turns_ - position_ - expectedStep; mayWrap_ && std::abs(jump) > kTurn / 2) {
      turns_ -= wholeTurns(jump);
    }
  }

  double position_ = 0.0;
  double velocity_ = 0.0;
  double turns_ = 0.0;
  double age_ = 0.0;
  bool hasSample_ = false;
  bool mayWrap_;
};

}  // namespace rocoma
