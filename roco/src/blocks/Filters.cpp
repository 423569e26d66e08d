#include "roco/blocks/Filters.hpp"

#include <cmath>
#include <numbers>

namespace roco::blocks {
namespace {

constexpr double kTurn = 2.0 * std::numbers::pi;
constexpr double kLowestFrequency = 1e-6;

}  // namespace

LowPass::LowPass(const BlockSetup& setup) : InPlaceBlock(setup), state_(size()) {
  declare("cutoff_hz", cutoff_, kLowestFrequency, 0.5 / dt());
}

StepStatus LowPass::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  if (isRetuned()) {
    share_ = -std::expm1(-kTurn * cutoff_ * dt());
  }
  if (isFresh()) {
    state_ = input;
  }
  output = state_ += share_ * (input - state_);
  return StepStatus::Ok;
}

Notch::Notch(const BlockSetup& setup) : InPlaceBlock(setup), history_(size(), 4) {
  declare("frequency_hz", frequency_, kLowestFrequency, 0.49 / dt());
  declare("q", quality_, 0.01, 1e4);
}

StepStatus Notch::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  if (isRetuned()) {  // The bilinear transform, warped so that the notch lies exactly on its frequency.
    const double angle = kTurn * frequency_ * dt();
    gain_ = 1.0 / (1.0 + std::sin(angle) / (2.0 * quality_));
    cosine_ = std::cos(angle);
  }
  if (isFresh()) {
    history_.colwise() = input;
  }
  for (Eigen::Index i = 0; i < size(); ++i) {
    const double sample = input[i];
    auto past = history_.row(i);
    output[i] = gain_ * (sample + past[1] - 2.0 * cosine_ * (past[0] - past[2])) - (2.0 * gain_ - 1.0) * past[3];
    past = Eigen::RowVector4d(sample, past[0], output[i], past[2]);
  }
  return StepStatus::Ok;
}

MovingAverage::MovingAverage(const BlockSetup& setup)
    : InPlaceBlock(setup),
      window_(size(), setup.configuration.get("window", setup.configuration.get<int>("window"), 1, 10'000)) {}

StepStatus MovingAverage::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  if (isFresh()) {
    window_.colwise() = input;
  }
  window_.col(next_) = input;
  next_ = (next_ + 1) % window_.cols();
  output =
      window_.rowwise().mean();  // Summed each time: a running sum would keep the rounding of one huge sample for ever.
  return StepStatus::Ok;
}

VelocityObserver::VelocityObserver(const BlockSetup& setup)
    : ObserverBlock(setup), position_(size()), velocity_(size()) {
  declare("bandwidth_hz", bandwidth_, kLowestFrequency, 0.5 / dt());
}

StepStatus VelocityObserver::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  if (isFresh()) {
    position_ = input;
    velocity_.setZero();
  }
  const double pole = std::exp(-kTurn * bandwidth_ * dt());  // Both poles of the error lie here.
  position_ += dt() * velocity_;
  velocity_ += (1.0 - pole) * (1.0 - pole) / dt() * (input - position_);
  position_ += (1.0 - pole * pole) * (input - position_);
  output = velocity_;
  return StepStatus::Ok;
}

}  // namespace roco::blocks
