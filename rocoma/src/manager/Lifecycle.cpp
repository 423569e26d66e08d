#include "manager/Lifecycle.hpp"

#include <algorithm>

#include "rocoma/detail/ControllerWorkers.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {
namespace {

constexpr auto kLookAgain = std::chrono::milliseconds(5);

}  // namespace

void Lifecycle::run(Slot& slot, const std::string& name, std::function<Outcome()> hook,
                    std::function<void(const Outcome&)> then) {
  slot.hook = Slot::Hook{name, shared_.options.now() + shared_.options.switchTimeout};
  slot.worker->post([&slot, name, hook = std::move(hook), then = std::move(then), reenter = makeReentry_()] {
    detail::isInsideController() = true;
    const Outcome outcome = detail::catchAll(name, [&] {
      const OwnedCall call({slot.owner, name.c_str()});
      return hook();
    });
    reenter([&] {
      slot.hook.reset();
      then(outcome);
    });
  });
}

void Lifecycle::markIdle(Slot& slot) {
  slot.phase = Slot::Phase::Idle;
  slot.isPreStopped = false;
  slot.awaitsFirstTick = true;
  if (const auto onStopped = std::exchange(slot.onStopped, nullptr)) {
    onStopped();
  }
}

void Lifecycle::warnIfFailed(const Slot& slot, const Outcome& outcome) {
  if (!outcome.isOk()) {
    shared_.warn(shared_.makeFault(slot.name, outcome));
  }
}

std::optional<workers::TimePoint> Lifecycle::proceed() {
  std::optional<workers::TimePoint> next;
  const workers::TimePoint now = shared_.options.now();
  for (const auto& slot : shared_.slots()) {
    if (slot->hasCrashed()) {
      continue;
    }
    // A hung controller gets its preStop at once, since that is where it would end its workers.
    // The gate comes last: reading the active controller's would take its cache line from the control thread.
    if (!slot->hook && slot->phase == Slot::Phase::Stopping &&
        (slot->gate.isOutside() || (slot->gate.isAbandoned() && !slot->isPreStopped))) {
      proceedWithStop(*slot);
    }
    if (slot->isRetired && !slot->hasBegunCleanup && slot->phase == Slot::Phase::Idle && !dismantle(*slot)) {
      next = std::min(next.value_or(workers::TimePoint::max()), now + kLookAgain);
    }
    if (!slot->hook || slot->hook->isOverdue) {
      continue;
    }
    if (now >= slot->hook->deadline) {
      slot->giveUpOnHook();
      warnIfFailed(*slot,
                   {FaultKind::Hang,
                    {slot->hook->name, " has not returned for ", spellDuration(shared_.options.switchTimeout).view()}});
    } else {
      next = std::min(next.value_or(slot->hook->deadline), slot->hook->deadline);
    }
  }
  return next;
}

void Lifecycle::cleanUp(Slot& slot, std::function<void(bool)> then) {
  slot.hasBegunCleanup = true;
  run(
      slot, "cleanup", [&slot] { return slot.adapter->cleanupController(); },
      [this, &slot, then = std::move(then)](const Outcome& outcome) {
        warnIfFailed(slot, outcome);
        then(outcome.isOk());
      });
}

bool Lifecycle::dismantle(Slot& slot) {
  if (!slot.isQuiet()) {
    return false;
  }
  slot.stoppedInTick = slot.stoppedInTick.value_or(shared_.ticks.get());
  if (*slot.isLeased ||
      shared_.ticks.get() < *slot.stoppedInTick + 2) {  // Two: a tick is recorded after it is counted.
    return false;
  }
  cleanUp(slot, [this, &slot](bool /*isClean*/) {
    const auto last = std::make_shared<std::shared_ptr<detail::AdapterInterface>>(std::move(slot.adapter));
    run(
        slot, "its destructor", [last] { return *last = nullptr, Outcome(); },
        [&slot](const Outcome& /*outcome*/) { slot.worker.reset(); });
  });
  return true;
}

void Lifecycle::proceedWithStop(Slot& slot) {
  // The controller is out of command already, so a hook that fails is worth a warning but no further stop.
  if (!std::exchange(slot.isPreStopped, true)) {
    run(
        slot, "preStop", [&slot] { return slot.adapter->preStopController(); },
        [this, &slot](const Outcome& outcome) { warnIfFailed(slot, outcome); });
  } else {
    run(
        slot, "stop", [&slot] { return slot.adapter->stopController(); },
        [this, &slot](const Outcome& outcome) {
          warnIfFailed(slot, outcome);
          markIdle(slot);
        });
  }
}

}  // namespace rocoma
