#pragma once

#include "adapters/WrappingAdapter.hpp"

namespace rocoma {

/// Steps a controller in its first tick and in every `divisor`th after that. Its command is kept in between.
class RateAdapter final : public WrappingAdapter {
 public:
  RateAdapter(AdapterPtr inner, int divisor) : WrappingAdapter(std::move(inner)), divisor_(divisor) {}

  Outcome createController(const detail::Setup& setup) noexcept override {
    return inner().createController({setup.dt * divisor_, setup.isRealRobot, setup.maxWorkerPriority});
  }

  Outcome advanceController(const detail::Step& step) noexcept override {
    phase_ = step.isFirst ? 0 : (phase_ + 1) % divisor_;
    return phase_ == 0 ? inner().advanceController(step) : Outcome();
  }

 private:
  const int divisor_;
  int phase_ = 0;
};

}  // namespace rocoma
