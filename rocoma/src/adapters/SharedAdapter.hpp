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

  void giveControllerCopies(const void* state, const void* command) override {
    if (holders_ == 0) {
      inner().giveControllerCopies(state, command);
    }
  }

  Outcome createController(const detail::Setup& setup) noexcept override {
    if (holders_ != 0 && setup.dt != dt_) {
      return {detail::FaultKind::FatalError, {"it is shared by compositions that run at different rates"}};
    }
    dt_ = setup.dt;
    const Outcome outcome = holders_ == 0 ? inner().createController(setup) : Outcome();
    holders_ += outcome.isOk() ? 1 : 0;
    return outcome;
  }

  Outcome cleanupController() noexcept override { return --holders_ == 0 ? inner().cleanupController() : Outcome(); }

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override {
    std::unique_lock lock(mutex_);
    // One that a stop has interrupted must be stopped and reset, or its old motion would resume.
    // The wait has an end, because a cancelled start and a new one can each hold a member that the other needs.
    if (!stopped_.wait_for(lock, timeout_, [&] { return users_ == 0 || isInCommand_(); })) {
      return {detail::FaultKind::SwitchTimeout, {"another composition has not released it"}};
    }
    if (users_ == 0) {
      if (const Outcome outcome = inner().swapController(state, swapState); !outcome.isOk()) {
        return outcome;
      }
      awaitsFirstStep_ = true;
    }
    ++users_;
    return {};
  }

  // It is not known yet whether the next controller holds this one too, so preStop waits until `stop`.
  Outcome preStopController() noexcept override { return {}; }
  Outcome getControllerSwapState(SwapState& /*swapState*/) noexcept override { return {}; }

  Outcome stopController() noexcept override {
    const std::lock_guard lock(mutex_);
    stopped_.notify_all();
    return --users_ == 0 ? runStopHooks(inner()) : Outcome();
  }

  Outcome advanceController(const detail::Step& step) noexcept override {
    return inner().advanceController(
        {step.time, step.isFirst && awaitsFirstStep_.exchange(false), step.upstream, step.goalRefusal});
  }

  void abandonControllerCall() noexcept override {
    if (!isInCommand_()) {  // Otherwise the hung call is a former holder's, and the step here is a healthy one.
      inner().abandonControllerCall();
    }
  }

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
