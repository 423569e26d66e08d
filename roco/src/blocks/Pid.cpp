#include "roco/blocks/Pid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace roco::blocks {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
constexpr double kFadeTime = 0.25;  // s

}  // namespace

Pid::Pid(const BlockSetup& setup)
    : ControllerBlock(setup),
      integral_(Signal::Zero(size())),
      lastEstimate_(size()),
      errorRate_(Signal::Constant(size(), kUnknown)),
      extra_(Signal::Zero(size())) {
  declare("p", p_, 0.0);
  declare("i", i_, 0.0);
  declare("d", d_, 0.0);
  declare("i_limit", integralLimit_, 0.0);
  declare("feed_forward", feedForward_);
  declare("output_min", outputMin_);
  declare("output_max", outputMax_);
}

void Pid::reset() {
  ControllerBlock::reset();
  integral_.setZero();
}

void Pid::startAt(Eigen::Index channel, double action) {
  ControllerBlock::reset();
  integral_[channel] = std::min(std::max(action, outputMin_), outputMax_);
}

StepStatus Pid::compute(const Signal* reference, const Signal& input, Signal& output) {
  if (isFresh()) {
    lastEstimate_ = input;
  }
  for (Eigen::Index k = 0; k < size(); ++k) {
    const double wanted = reference != nullptr ? (*reference)[k] : 0.0;
    const double error = wanted - input[k];
    const double difference = (std::exchange(lastEstimate_[k], input[k]) - input[k]) / dt();
    const double rate = std::exchange(errorRate_[k], kUnknown);
    const double rest = feedForward_ * wanted + std::exchange(extra_[k], 0.0) + p_ * error +
                        d_ * (std::isnan(rate) ? difference : rate);
    const double grown = i_ > 0.0 ? std::clamp(integral_[k] + i_ * error * dt(), -integralLimit_, integralLimit_)
                                  : integral_[k] * std::exp(-dt() / kFadeTime);
    const bool windsUp = grown > integral_[k] ? rest + grown > outputMax_ : rest + grown < outputMin_;
    integral_[k] = windsUp ? integral_[k] : grown;
    output[k] = rest + integral_[k];
  }
  return StepStatus::Ok;
}

}  // namespace roco::blocks
