#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "roco/model/Limits.hpp"

namespace roco::blocks {

/// One channel of the Pid block, without its checks. Use it when each joint has its own gains. The integral does not
/// grow while the action is outside `Gains::output`. The action is not clamped here: the daemon clamps it and counts
/// that. One thread at a time may use the object, including the control thread. No function can fail.
class PidLaw {
 public:
  struct Gains {
    double p = 0.0;
    double i = 0.0;
    double d = 0.0;
    double integralLimit = std::numeric_limits<double>::max();
    Range output;
  };

  explicit PidLaw(double dt) : dt_(dt), fade_(std::exp(-dt / kFadeTime)) {}

  /// Presets the integral so that the output is `action` at zero error, which keeps a load supported. If `gains.i` is
  /// zero, the preset value decays in about one second.
  void startAt(const Gains& gains, double action) { integral_ = gains.output.clamp(action); }
  void reset() { integral_ = 0.0; }

  double update(const Gains& gains, double error, double errorRate, double feedForward) {
    const double rest = feedForward + gains.p * error + gains.d * errorRate;
    const double faded = std::abs(integral_) > kNegligible ? integral_ * fade_ : 0.0;
    const double grown =
        gains.i > 0.0 ? Range::symmetric(gains.integralLimit).clamp(integral_ + gains.i * error * dt_) : faded;
    const bool windsUp = grown > integral_ ? rest + grown > gains.output.max : rest + grown < gains.output.min;
    integral_ = windsUp ? integral_ : grown;
    return rest + integral_;
  }

 private:
  static constexpr double kFadeTime = 0.25;     // s
  static constexpr double kNegligible = 1e-30;  // Further decay would reach subnormal numbers, which are slow.

  double dt_;
  double fade_;
  double integral_ = 0.0;
};

}  // namespace roco::blocks
