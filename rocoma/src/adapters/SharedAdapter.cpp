#include "adapters/SharedAdapter.hpp"

namespace rocoma {

void SharedAdapter::giveControllerCopies(const void* state, const void* command) {
  if (holders_ == 0) {
    inner().giveControllerCopies(state, command);
  }
}

detail::Outcome SharedAdapter::createController(const detail::Setup& setup) noexcept {
  if (holders_ != 0 && setup.dt != dt_) {
    return {detail::FaultKind::FatalError, {"it is shared by compositions that run at different rates"}};
  }
  dt_ = setup.dt;
  const Outcome outcome = holders_ == 0 ? inner().createController(setup) : Outcome();
  holders_ += outcome.isOk() ? 1 : 0;
  return outcome;
}

detail::Outcome SharedAdapter::cleanupController() noexcept {
  return --holders_ == 0 ? inner().cleanupController() : Outcome();
}

detail::Outcome SharedAdapter::swapController(const void* state, const SwapState& swapState) noexcept {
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

detail::Outcome SharedAdapter::stopController() noexcept {
  const std::lock_guard lock(mutex_);
  stopped_.notify_all();
  return --users_ == 0 ? runStopHooks(inner()) : Outcome();
}

detail::Outcome SharedAdapter::advanceController(const detail::Step& step) noexcept {
  return inner().advanceController(
      {step.time, step.isFirst && awaitsFirstStep_.exchange(false), step.upstream, step.goalRefusal});
}

void SharedAdapter::abandonControllerCall() noexcept {
  if (!isInCommand_()) {  // Otherwise the hung call is a former holder's, and the step here is a healthy one.
    inner().abandonControllerCall();
  }
}

}  // namespace rocoma
