#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>

#include "adapters/WrappingAdapter.hpp"
#include "workers/Clock.hpp"

namespace rocoma {

/// A controller that several compositions hold. It runs from the start of the first until the stop of the last, so it
/// carries on through a switch between them. Their hooks come on different workers.
class SharedAdapter final : public WrappingAdapter {
 public:
  /// `isInCommand` says whether it is part of the controller that is in command now.
  /// A start waits at most `timeout` for another holder to release it.
  SharedAdapter(AdapterPtr inner, std::function<bool()> isInCommand, workers::Duration timeout)
      : WrappingAdapter(std::move(inner)), isInCommand_(std::move(isInCommand)), timeout_(timeout) {}

  void giveControllerCopies(const void* state, const void* command) override;
  Outcome createController(const detail::Setup& setup) noexcept override;
  Outcome cleanupController() noexcept override;

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override;
  // It is not known yet whether the next controller holds this one too, so preStop waits until `stop`.
  Outcome preStopController() noexcept override { return {}; }
  Outcome getControllerSwapState(SwapState& /*swapState*/) noexcept override { return {}; }
  Outcome stopController() noexcept override;

  Outcome advanceController(const detail::Step& step) noexcept override;
  void abandonControllerCall() noexcept override;

 private:
  std::function<bool()> isInCommand_;
  const workers::Duration timeout_;
  double dt_ = 0.0;
  std::atomic<int> holders_{0};
  std::atomic<bool> awaitsFirstStep_{false};

  std::mutex mutex_;
  std::condition_variable stopped_;
  int users_ = 0;
};

}  // namespace rocoma
