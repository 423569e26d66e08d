// Each filter starts in the steady state for its first input. See Block.hpp for threads and failures.
#pragma once

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// A first-order low-pass filter with `cutoff_hz`. Its step response equals the continuous-time one at each tick.
class LowPass final : public InPlaceBlock {
 public:
  explicit LowPass(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double cutoff_ = std::numeric_limits<double>::quiet_NaN();
  double share_ = 0.0;
  Signal state_;
};

/// A notch filter that removes `frequency_hz`. Its -3 dB bandwidth is `frequency_hz / q`.
class Notch final : public InPlaceBlock {
 public:
  explicit Notch(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double frequency_ = std::numeric_limits<double>::quiet_NaN();
  double quality_ = 1.0;
  double gain_ = 0.0;
  double cosine_ = 0.0;
  Eigen::Matrix<double, Eigen::Dynamic, 4> history_;  // The last two inputs, and the last two outputs.
};

/// Outputs the mean of the last `window` inputs. `window` cannot be changed after construction.
class MovingAverage final : public InPlaceBlock {
 public:
  explicit MovingAverage(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  Eigen::MatrixXd window_;
  Eigen::Index next_ = 0;
};

/// Estimates velocity from position. It is critically damped at `bandwidth_hz`, with no steady-state error on a ramp.
class VelocityObserver final : public ObserverBlock {
 public:
  explicit VelocityObserver(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double bandwidth_ = std::numeric_limits<double>::quiet_NaN();
  Signal position_;
  Signal velocity_;
};

}  // namespace roco::blocks
