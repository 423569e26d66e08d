// The calls that make up one step of a controller, and their order. The loop, an async thread, a replay and a unit test
// all go through this, so that they cannot differ. For the thread that steps the controller.
#pragma once

#include <cstdint>

#include "rocoma/detail/AdapterInterface.hpp"

namespace rocoma::detail {

enum class StepCall : std::uint8_t { Stage, InitializeFast, Advance };

/// Gives each call to `run`, until that returns false. `startsEmergency` is for an emergency controller's first step.
template <class Run>
[[gnu::always_inline]] inline void forEachStepCall(bool startsEmergency, Run&& run) {
  if (run(StepCall::Stage) && (!startsEmergency || run(StepCall::InitializeFast))) {
    run(StepCall::Advance);
  }
}

[[gnu::always_inline]] inline Outcome makeStepCall(AdapterInterface& adapter, StepCall call, const void* state,
                                                   const Step& step) noexcept {
  if (call == StepCall::Stage) {
    return adapter.stageControllerInput(state);
  }
  return call == StepCall::Advance ? adapter.advanceController(step) : adapter.initializeControllerFast(step);
}

/// A whole step with no watchdog and no deadline. Returns the first outcome that `endsStep`, or else that of `advance`.
template <class EndsStep>
Outcome runUnsupervisedStep(AdapterInterface& adapter, const void* state, const Step& step, bool startsEmergency,
                            EndsStep endsStep) noexcept {
  Outcome outcome;
  forEachStepCall(startsEmergency, [&](StepCall call) {
    outcome = makeStepCall(adapter, call, state, step);
    return !endsStep(outcome);
  });
  return outcome;
}

}  // namespace rocoma::detail
