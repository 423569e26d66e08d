#include "roco/blocks/Pid.hpp"

#include <utility>

namespace roco::blocks {

Pid::Pid(const BlockSetup& setup) : ControllerBlock(setup), channels_(size(), PidLaw(dt())), lastEstimate_(size()) {
  declare("p", gains_.p, 0.0);
  declare("i", gains_.i, 0.0);
  declare("d", gains_.d, 0.0);
  declare("i_limit", gains_.integralLimit, 0.0);
  declare("feed_forward", feedForward_);
  declare("output_min", gains_.output.min);
  declare("output_max", gains_.output.max);
}

void Pid::reset() {
  ControllerBlock::reset();
  std::ranges::for_each(channels_, &PidLaw::reset);
}

StepStatus Pid::compute(const Signal* reference, const Signal& input, Signal& output) {
  if (isFresh()) {
    lastEstimate_ = input;
  }
  for (Eigen::Index k = 0; k < size(); ++k) {
    const double wanted = reference != nullptr ? (*reference)[k] : 0.0;
    const double rate = (std::exchange(lastEstimate_[k], input[k]) - input[k]) / dt();
    output[k] = channels_[k].update(gains_, wanted - input[k], rate, feedForward_ * wanted);
  }
  return StepStatus::Ok;
}

}  // namespace roco::blocks
