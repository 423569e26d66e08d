#pragma once

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// PID with `p`, `i`, `d`, `i_limit`, `output_min`, `output_max` and `feed_forward`, which multiplies the reference.
/// The integral does not grow while the action is past its limits. The action itself is left for the daemon to clamp
/// and count. The derivative is the estimate's alone, so a step in the reference gives no kick.
/// Threads are as in Block.hpp.
class Pid final : public ControllerBlock {
 public:
  explicit Pid(const BlockSetup& setup);

  /// Resets, and starts out giving `action` at zero error, so that a load is not dropped. Without an integral term
  /// that fades over about a second.
  void startAt(Eigen::Index channel, double action);
  void reset() override;

  // These hold for the next update alone.

  /// In the place of the estimate's difference, where the error's rate is known.
  void setErrorRate(Eigen::Index channel, double rate) { errorRate_[channel] = rate; }
  void addFeedForward(Eigen::Index channel, double action) { extra_[channel] += action; }

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double p_ = 0.0;
  double i_ = 0.0;
  double d_ = 0.0;
  double feedForward_ = 0.0;
  double integralLimit_ = std::numeric_limits<double>::max();
  double outputMin_ = std::numeric_limits<double>::lowest();
  double outputMax_ = std::numeric_limits<double>::max();
  Signal integral_;
  Signal lastEstimate_;
  Signal errorRate_;
  Signal extra_;
};

}  // namespace roco::blocks
