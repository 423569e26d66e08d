#include "manager/Ticker.hpp"

#include "manager/Slot.hpp"
#include "safety/ShortText.hpp"
#include "workers/Prefetch.hpp"

namespace rocoma {
namespace {

using roco::detail::Condition;
using roco::detail::Reaction;

Reaction reactionTo(const Outcome& outcome, roco::detail::Policy policy) {
  switch (outcome.kind) {
    case FaultKind::None: return Reaction::None;
    case FaultKind::StaleInput: return reactionTo(Condition::StaleInput, policy);
    case FaultKind::DegradedOutput: return reactionTo(Condition::DegradedOutput, policy);
    case FaultKind::RecoverableError: return reactionTo(Condition::RecoverableError, policy);
    default: return reactionTo(Condition::FatalError, policy);
  }
}

Trigger triggerForFaultOf(const Slot& slot) {
  return slot.role == Role::Controller ? Trigger::LeaveController : Trigger::FailproofStop;
}

Outcome makeOwnedCall(Slot& slot, detail::StepCall call, const void* state, const detail::Step& step) noexcept {
  static constexpr std::array kNames = {"copying the State", "initializeFast", "advance"};
  const OwnedCall owned({slot.owner, kNames[static_cast<std::size_t>(call)], &slot});
  return makeStepCall(*slot.adapter, call, state, step);
}

}  // namespace

bool stopsUnder(roco::detail::Policy policy, const Outcome& outcome) noexcept {
  return reactionTo(outcome, policy) >= Reaction::NonFatal;
}

// Flattened, so that the way to the next layer is one run of code, and not a dozen cold functions on as many pages.
[[gnu::flatten, gnu::noinline]] Ticker::Result Ticker::tick(const Input& input) noexcept {
  const void* state = input.state;
  latestStep_ = {};
  while (true) {
    const auto before = shared_.safety.load();
    Slot* const slot = shared_.slotInCommand(before.state());
    if (slot == nullptr) {
      return {};
    }
    if (!slot->control.gate.enter()) {  // Only failproof can be hung and still in command.
      fail(*slot, {FaultKind::Hang, {"the failproof controller is hung or has crashed"}}, /*mayRetry=*/false);
      return {};
    }
    if (shared_.safety.load() != before) {  // Its stop hooks may have begun before we entered.
      slot->control.gate.leave();
      mustWakeManager_ = true;
      continue;
    }

    if (before.state().isFallbackReady) {  // Other cores had these last, and a stop would wait for each in turn.
      shared_.safety.prefetchNextRecord(before);
      workers::prefetchToWrite(slot->emergency.load()->control.gate);
    }

    // Relaxed: the manager raises the flag before the transition that puts the controller in command.
    const bool isFirst = slot->control.awaitsFirstTick.load(std::memory_order_relaxed) || previous_ != slot;
    const StepResult result = step(*slot, state, isFirst);
    if (result == StepResult::Abandoned) {
      shared_.wakeManager();
      return {Result::Kind::Abandoned};
    }

    const auto after = shared_.safety.load();
    mustWakeManager_ =
        mustWakeManager_ || after != before;  // The manager may be waiting for us to leave that controller.
    const bool isFailproof = slot->role == Role::Failproof;
    // A hand-over counts from the next tick, but a stop drops the command of the controller that it displaced.
    if (result == StepResult::Good && (isFailproof || !after.hasDescendedSince(before))) {
      return {Result::Kind::Commanded, slot, isFirst};
    }
    if (isFailproof) {
      if (input.lastValidState == nullptr || state == input.lastValidState) {
        return {};
      }
      state = input.lastValidState;
    }
  }
}

/// Leaves the gate on every path.
Ticker::StepResult Ticker::step(Slot& slot, const void* state, bool isFirst) noexcept {
  current_.store(&slot, std::memory_order_release);  // The watchdog follows this pointer.
  previous_ = nullptr;  // Until the step has succeeded, so that a failproof controller that fails is restarted.

  StepResult result = StepResult::Good;
  detail::forEachStepCall(isFirst && slot.role == Role::Emergency, [&](StepCall call) {
    if (call == StepCall::Advance && isFirst) {
      slot.control.awaitsFirstTick.store(false,
                                         std::memory_order_release);  // Lets a preStop follow the initializeFast.
    }
    result = call == StepCall::Stage ? stage(slot, state) : callTimed(slot, call, isFirst);
    if (result == StepResult::Failed && call != StepCall::Advance) {
      slot.control.gate.leave();
    }
    return result == StepResult::Good;
  });
  if (result == StepResult::Good) {
    previous_ = &slot;
  }
  return result;
}

/// It runs none of the controller's own code, so it is not timed.
Ticker::StepResult Ticker::stage(Slot& slot, const void* state) noexcept {
  const Outcome outcome = makeOwnedCall(slot, StepCall::Stage, state, {});
  return outcome.isOk() ? StepResult::Good : fail(slot, outcome, /*mayRetry=*/false);
}

Ticker::StepResult Ticker::callTimed(Slot& slot, StepCall hook, bool isFirst) noexcept {
  const bool isAdvance = hook == StepCall::Advance;
  const workers::TimePoint start = clock_.now();
  slot.control.gate.beginCall(start);
  const Outcome outcome = makeOwnedCall(slot, hook, nullptr, {start, isFirst});
  if (!slot.control.gate.endCall(/*leaves=*/isAdvance)) {
    return StepResult::Abandoned;
  }
  const workers::Duration elapsed = clock_.now() - start;
  slot.control.statistics.stepTime.record(elapsed);
  if (latestStep_.failed == nullptr) {
    latestStep_ = {nullptr, start, elapsed};
  }
  return outcome.isOk() && elapsed <= slot.budget ? StepResult::Good : react(slot, hook, outcome, elapsed);
}

Ticker::StepResult Ticker::react(Slot& slot, StepCall hook, const Outcome& outcome,
                                 workers::Duration elapsed) noexcept {
  const bool isLate = elapsed > slot.budget;
  if (isLate) {
    slot.control.statistics.overruns.add();
  }
  const Reaction reaction = reactionTo(outcome, slot.policy);
  if (reaction >= Reaction::NonFatal) {
    return fail(slot, outcome, /*mayRetry=*/reaction == Reaction::NonFatal);
  }
  if (reaction == Reaction::Warning) {
    slot.control.statistics.warnings.add();
    warn(slot.name, outcome, slot.control.throttle);
  }

  return isLate ? reactToOverrun(slot, hook, elapsed) : StepResult::Good;
}

[[gnu::noinline]] Ticker::StepResult Ticker::reactToOverrun(Slot& slot, StepCall hook,
                                                            workers::Duration elapsed) noexcept {
  if (const Reaction toLateness = reactionTo(Condition::DeadlineMissed, slot.policy); toLateness != Reaction::None) {
    const Outcome late(FaultKind::DeadlineMissed,
                       {hook == StepCall::Advance ? "advance" : "initializeFast", " took ",
                        formatDuration(elapsed).view(), ", with a budget of ", formatDuration(slot.budget).view()});
    if (toLateness != Reaction::Warning) {
      return fail(slot, late, /*mayRetry=*/false);
    }
    slot.control.statistics.warnings.add();
    warn(slot.name, late, slot.control.deadlineThrottle);
  }
  return StepResult::Good;
}

Ticker::StepResult Ticker::fail(Slot& slot, const Outcome& outcome, bool mayRetry) noexcept {
  const bool retries = mayRetry && slot.role == Role::Controller && slot.control.retriesLeft > 0;
  if (latestStep_.failed == nullptr) {
    latestStep_.failed = &slot;
  }
  if (retries) {
    --slot.control.retriesLeft;
  }
  stop({.trigger = retries ? Trigger::RetryController : triggerForFaultOf(slot), .controller = slot.id}, slot.name,
       outcome, slot.control.throttle);
  return StepResult::Failed;
}

void Ticker::stop(const SafetyEvent& event, std::string_view culprit, const Outcome& outcome,
                  WarningThrottle& throttle) noexcept {
  if (shared_.stop(event, shared_.makeFault(culprit, outcome))) {
    mustWakeManager_ = true;
  } else {
    warn(culprit, outcome, throttle);
  }
}

[[gnu::noinline]] void Ticker::warn(std::string_view culprit, const Outcome& outcome,
                                    WarningThrottle& throttle) noexcept {
  if (const auto heldBack = throttle.admit(clock_.now())) {
    shared_.warn(shared_.makeFault(culprit, outcome), *heldBack);
    mustWakeManager_ = true;
  }
}

std::optional<Ticker::Call> Ticker::currentCall() const noexcept {
  Slot* const slot = current_.load(std::memory_order_acquire);
  const auto since = slot != nullptr ? slot->control.gate.inCallSince() : std::nullopt;
  return since ? std::optional(Call{slot, *since}) : std::nullopt;
}

bool Ticker::abandonSelf(const LoadedController& controller) noexcept {
  return shared_.slotOf(controller).control.gate.abandonSelf();
}

bool Ticker::hasAbandonedThread() const noexcept {
  return std::ranges::any_of(shared_.slots(), [](const auto& slot) { return slot->control.gate.isAbandoned(); });
}

bool Ticker::abandon(const Call& call, workers::Duration limit) noexcept {
  Slot& slot = shared_.slotOf(*call.controller);
  if (!slot.control.gate.abandon(call.since)) {
    return false;
  }
  const std::string_view member = slot.adapter->controllerMemberInStep();
  const Fault fault = shared_.makeFault(slot.name, {FaultKind::Hang,
                                                    {member, member.empty() ? "" : ": ",
                                                     "its step did not return within ", formatDuration(limit).view()}});
  shared_.stopOrWarn(triggerForFaultOf(slot), fault);
  slot.adapter->abandonControllerCall();
  return true;
}

}  // namespace rocoma
