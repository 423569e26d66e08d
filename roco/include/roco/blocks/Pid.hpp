#pragma once

#include <vector>

#include "roco/blocks/Block.hpp"
#include "roco/blocks/PidLaw.hpp"

namespace roco::blocks {

/// One PidLaw per channel, with the parameters `p`, `i`, `d`, `i_limit`, `output_min`, `output_max` and `feed_forward`
/// (a gain on the reference). The derivative term uses only the estimate, so a reference step causes no derivative
/// kick. The output is not clamped. See Block.hpp for threads and failures.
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
