// Each starts at rest on its first input. Threads are as in Block.hpp.
#pragma once

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// First order, with `cutoff_hz`. Its step response is the continuous one's at the ticks.
class LowPass final : public InPlaceBlock {
 public:
  explicit LowPass(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double cutoff_ = std::numeric_limits<double>::quiet_NaN();
  double share_ = 0.0;
  Signal state_;
};

/// Takes out `frequency_hz`. The band that is 3 dB down is `frequency_hz / q` wide.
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

/// The mean of the last `window` inputs. The window is fixed once the block is made.
class MovingAverage final : public InPlaceBlock {
 public:
  explicit MovingAverage(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  Eigen::MatrixXd window_;
  Eigen::Index next_ = 0;
};

/// From positions to velocities, critically damped at `bandwidth_hz`. It has no steady error on a ramp.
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
