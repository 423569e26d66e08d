#include "manager/Switcher.hpp"

#include <algorithm>
#include <vector>

#include "manager/Slot.hpp"
#include "safety/ShortText.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using text::quote;
using Code = RequestResult::Code;

std::string describeNotFound(const ManagerState& shared, const std::string& name) {
  std::vector<std::string> names;
  for (const LoadedController* slot : shared.loaded()) {
    if (slot->name != name && slot->members.contains(name)) {
      return quote(name) + " runs only as a member; switch to " + quote(slot->name) + ", which contains it";
    }
    if (slot->role == Role::Controller) {
      names.push_back(slot->name);
    } else if (slot->name == name) {
      return quote(name) + " is a safety layer, not a controller to switch to; an e-stop activates it";
    }
  }
  if (std::ranges::any_of(shared.slots(),
                          [&](const auto& slot) { return slot->role == Role::Controller && slot->name == name; })) {
    return quote(name) + " has been unloaded; load it first";
  }
  return "there is no controller " + quote(name) + "; " + text::suggest(name, names);
}

}  // namespace

bool Switcher::request(const std::string& name, const RequestCallback& callback, const CancelFlag& isCancelled) {
  Slot* const target = shared_.findSlot(name, Role::Controller);
  if (const auto refusal = refusalOf(name, target)) {
    callback(*refusal);
    return true;
  }
  if (isRaised(isCancelled)) {  // No hook has run, so the controller in command carries on.
    const Fault fault = describeCancellation(*target);
    shared_.warn(fault);
    callback({Code::Cancelled, std::string(fault.message.view())});
    return true;
  }
  if (!shared_.safety.applyToKnown({Trigger::BeginSwitch})) {
    return false;
  }
  begin(shared_.safety.known(), *target, /*isRetry=*/false, callback);
  current_->isCancelled = isCancelled;
  return true;
}

std::optional<RequestResult> Switcher::refusalOf(const std::string& name, const Slot* target) const {
  const SafetyState state = shared_.safety.known();
  if (target == nullptr) {
    return {{Code::NotFound, describeNotFound(shared_, name)}};
  }
  if (isClosed_) {
    return {{Code::Unavailable, "the manager is shutting down; start it again to run a controller"}};
  }
  if (const auto refusal = shared_.crashRefusal()) {
    return {{Code::Unavailable, *refusal}};
  }
  if (state.isLatched) {
    return {{Code::Latched, "a stop is latched; make sure that the robot is safe, then run `clear` and switch again"}};
  }
  if (current_) {
    return {{Code::Busy, "busy with a switch to " + quote(current_->to->name) + "; try again when that is over"}};
  }
  if (shared_.slotInCommand(state) == target) {
    return {{Code::AlreadyActive, ""}};
  }
  if (target->isHung()) {
    return {{Code::Unavailable, quote(name) + " is hung in a call; switch to another controller until that returns"}};
  }
  if (const Slot* const emergency = target->emergency; emergency != nullptr && emergency->isHung()) {
    return {{Code::Unavailable, quote(emergency->name) + ", the emergency controller of " + quote(name) +
                                    ", is hung in a call; wait until that returns, or reload it"}};
  }
  return std::nullopt;
}

void Switcher::begin(const SafetyState& state, Slot& target, bool isRetry, RequestCallback callback) {
  current_ = std::make_shared<Switch>();
  current_->from = state.layer == Layer::Failproof ? nullptr : shared_.slotInCommand(state);
  current_->to = &target;
  current_->isRetry = isRetry;
  current_->deadline = shared_.options.now() + shared_.options.switchTimeout;
  current_->callback = std::move(callback);
  current_->swapState = std::make_shared<roco::ControllerSwapStateInterfacePtr>();
}

bool Switcher::needs(const Slot& slot) const {
  return current_ && (current_->to == &slot || current_->to->emergency == &slot);
}

void Switcher::observe(const SafetyRegister::Record& record) {
  const SafetyActions& actions = record.transition.actions;
  if (current_ && (isStop(record.trigger) || record.trigger == Trigger::Disable)) {
    const std::string subject = "the switch to " + quote(current_->to->name);
    const std::string reason(record.trigger == Trigger::Disable ? "shutting down" : record.fault.message.view());
    if (current_->failure && current_->failure->kind == record.fault.kind && !isRequested(record.fault.kind)) {
      const bool isTimeout = record.fault.kind == FaultKind::SwitchTimeout;
      finish({isTimeout ? Code::TimedOut : Code::Failed,
              subject + (isTimeout ? " timed out" : " failed") +
                  ", so the robot was stopped: " + std::string(record.fault.controller.view()) + ": " + reason});
    } else if (actions.cancelsSwitch || isRequested(record.fault.kind) || current_->to->control.awaitsFirstTick) {
      finish(
          {Code::Cancelled, subject + " was cancelled by a stop: " + reason + "; see the status before trying again"});
    } else {  // The new controller has been in command, and this fault is reported like any other.
      finish({});
    }
  }
  if (actions.beginsRetry) {
    begin(record.transition.next, *shared_.slotInCommand(record.before), /*isRetry=*/true, nullptr);
  }
}

bool Switcher::proceed() {
  if (!current_) {
    return false;
  }
  Switch& current = *current_;
  const bool isOverdue = shared_.options.now() >= current.deadline;
  if (current.phase == Phase::AwaitOldStop) {
    if (current.from == nullptr || current.from->locked.phase == Slot::Phase::Idle || current.from->isHung() ||
        isOverdue) {
      finish({});
    }
    return false;
  }
  if (!current.failure && (isOverdue || (current.phase == Phase::AwaitNew && current.to->isHung()))) {
    current.failure = describeTimeout(current);
  }
  if (!current.failure && isRaised(current.isCancelled)) {
    current.failure = describeCancellation(*current.to);
  }
  if (!current.failure && shared_.hasCrashed()) {  // A stop that changed nothing has not cancelled it.
    current.failure = shared_.makeFault(current.to->name, {FaultKind::Crash, {*shared_.crashRefusal()}});
  }
  if (current.failure) {  // The old controller has been pre-stopped, so it cannot simply carry on.
    shared_.safety.applyToKnown({Trigger::EmergencyStop, shared_.options.latches || shared_.hasCrashed()},
                                *current.failure);
    return true;
  }
  return !current.awaitsHook && takeStep(current);
}

bool Switcher::takeStep(Switch& current) {
  Slot* const from = current.from;
  Slot& to = *current.to;
  switch (current.phase) {
    case Phase::PreStopOld:
      current.phase = Phase::AwaitNew;
      // An emergency controller that has had no tick has no state to hand over, and its preStop must not come before
      // its initializeFast. It is pre-stopped after the hand-over instead.
      if (from != nullptr && (from->role != Role::Emergency || !from->control.awaitsFirstTick)) {
        from->locked.isPreStopped = true;
        runHook(*from, "preStop", [from] { return from->adapter->preStopController(); });
      }
      return true;
    case Phase::AwaitNew:
      if (to.locked.phase != Slot::Phase::Idle || lacksReading()) {
        return false;
      }
      current.phase = Phase::Swap;
      if (from != nullptr && from->locked.isPreStopped) {
        runHook(*from, "getSwapState",
                [from, swapState = current.swapState] { return from->adapter->getControllerSwapState(*swapState); });
      }
      return true;
    case Phase::Swap:
      current.phase = Phase::HandOver;
      to.locked.phase = Slot::Phase::Starting;
      runHook(to, "initialize, reset or swap", [this, &to, swapState = std::move(current.swapState)] {
        const auto state = [&] {
          const OwnedCall ours({});  // A thread must not be parked while it holds one of our mutexes.
          return shared_.options.copyState ? shared_.options.copyState() : nullptr;
        }();
        return to.adapter->swapController(state.get(), std::exchange(*swapState, nullptr));
      });
      return true;
    case Phase::HandOver: {
      if (!current.isRetry) {
        to.control.retriesLeft = to.retries;
      }
      const Slot* const fallback = to.emergency;
      const bool isFallbackReady = fallback != nullptr && fallback->locked.phase == Slot::Phase::Idle;
      if (shared_.safety.applyToKnown({Trigger::HandOver, false, to.id, isFallbackReady})) {
        current.phase = Phase::AwaitOldStop;
      }
      return true;
    }
    case Phase::AwaitOldStop: break;
  }
  return false;
}

void Switcher::runHook(Slot& slot, const std::string& name, std::function<Outcome()> hook) {
  current_->awaitsHook = true;
  lifecycle_.run(slot, name, std::move(hook), [this, &slot, origin = current_](const Outcome& outcome) {
    origin->awaitsHook = false;
    if (outcome.isOk()) {
      return;
    }
    if (&slot == origin->to) {  // It never started, so it is not stopped either.
      Lifecycle::markIdle(slot);
    }
    if (origin == current_) {
      origin->failure = shared_.makeFault(slot.name, outcome);
    } else {
      lifecycle_.warnIfFailed(slot, outcome);
    }
  });
}

Fault Switcher::describeTimeout(const Switch& current) const {
  const Slot& culprit = current.from != nullptr && current.from->locked.hook ? *current.from : *current.to;
  const ShortText limit = formatDuration(shared_.options.switchTimeout);
  if (lacksReading()) {
    return shared_.makeFault(culprit.name, {FaultKind::SwitchTimeout,
                                            {"the robot gave no valid reading to start from within ", limit.view()}});
  }
  return shared_.makeFault(culprit.name,
                           {FaultKind::SwitchTimeout,
                            {culprit.locked.hook ? std::string_view(culprit.locked.hook->name) : "its last call",
                             " did not return within the switch timeout of ", limit.view()}});
}

Fault Switcher::describeCancellation(const Slot& target) const {
  return shared_.makeFault(shared_.slotInCommand(shared_.safety.known())->name,
                           {FaultKind::ClientLeft,
                            {"the switch to ", quote(target.name),
                             " was cancelled, because the client that waited for it has disconnected"}});
}

void Switcher::finish(const RequestResult& result) {
  const auto over = std::exchange(current_, nullptr);
  if (over->to->locked.phase == Slot::Phase::Starting) {  // It has been started for nothing, or will have been.
    over->to->locked.phase = Slot::Phase::Stopping;
  }
  if (result.code == Code::TimedOut) {  // The hook that used the time up is hung from now, however late it began.
    for (Slot* slot : {over->from, over->to}) {
      if (slot != nullptr) {
        slot->markHookOverdue();
      }
    }
  }
  if (const auto callback = std::exchange(over->callback, nullptr)) {
    callback(result);
  }
}

std::optional<workers::TimePoint> Switcher::deadline() const {
  return current_ ? std::optional(current_->deadline) : std::nullopt;
}

std::optional<std::string> Switcher::target() const {
  return current_ ? std::optional(current_->to->name) : std::nullopt;
}

}  // namespace rocoma
