#pragma once

#include <vector>

#include "roco/blocks/Block.hpp"
#include "roco/blocks/PidLaw.hpp"

namespace roco::blocks {

/// A PidLaw for each channel, with `p`, `i`, `d`, `i_limit`, `output_min`, `output_max` and `feed_forward`, which
/// multiplies the reference. The derivative is the estimate's alone, so a step in the reference gives no kick.
/// Threads are as in Block.hpp.
class Pid final : public ControllerBlock {
 public:
  explicit Pid(const BlockSetup& setup);

  void reset() override;

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  PidLaw::Gains gains_;
  double feedForward_ = 0.0;
  std::vector<PidLaw> channels_;
  Signal lastEstimate_;
};

}  // namespace roco::blocks
