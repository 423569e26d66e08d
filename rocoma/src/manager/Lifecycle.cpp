#include "manager/Lifecycle.hpp"

#include <algorithm>

#include "manager/Slot.hpp"
#include "rocoma/detail/ControllerWorkers.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {
namespace {

constexpr auto kRetiredPollPeriod = std::chrono::milliseconds(5);

}  // namespace

void Lifecycle::run(Slot& slot, const std::string& name, std::function<Outcome()> hook,
                    std::function<void(const Outcome&)> then) {
  slot.locked.hook = Slot::Hook{name, shared_.options.now() + shared_.options.switchTimeout};
  slot.locked.worker->post([&slot, name, hook = std::move(hook), then = std::move(then), reenter = makeReentry_()] {
    detail::isInsideController() = true;
    const Outcome outcome = detail::catchAll(name, [&] {
      const OwnedCall call({slot.owner, name.c_str()});
      return hook();
    });
    reenter([&] {
      slot.locked.hook.reset();
      then(outcome);
    });
  });
}

void Lifecycle::markIdle(Slot& slot) {
  slot.locked.phase = Slot::Phase::Idle;
  slot.locked.isPreStopped = false;
  slot.control.awaitsFirstTick = true;
  if (const auto onStopped = std::exchange(slot.locked.onStopped, nullptr)) {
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
    if (!slot->locked.hook && slot->locked.phase == Slot::Phase::Stopping &&
        (slot->control.gate.isOutside() || (slot->control.gate.isAbandoned() && !slot->locked.isPreStopped))) {
      proceedWithStop(*slot);
    }
    if (slot->isRetired && !slot->locked.hasBegunCleanup && slot->locked.phase == Slot::Phase::Idle &&
        !destroyRetired(*slot)) {
      next = std::min(next.value_or(workers::TimePoint::max()), now + kRetiredPollPeriod);
    }
    if (!slot->locked.hook || slot->locked.hook->isOverdue) {
      continue;
    }
    if (now >= slot->locked.hook->deadline) {
      slot->markHookOverdue();
      warnIfFailed(*slot, {FaultKind::Hang,
                           {slot->locked.hook->name, " has not returned for ",
                            formatDuration(shared_.options.switchTimeout).view()}});
    } else {
      next = std::min(next.value_or(slot->locked.hook->deadline), slot->locked.hook->deadline);
    }
  }
  return next;
}

void Lifecycle::cleanUp(Slot& slot, std::function<void(bool)> then) {
  slot.locked.hasBegunCleanup = true;
  run(
      slot, "cleanup", [&slot] { return slot.adapter->cleanupController(); },
      [this, &slot, then = std::move(then)](const Outcome& outcome) {
        warnIfFailed(slot, outcome);
        then(outcome.isOk());
      });
}

bool Lifecycle::destroyRetired(Slot& slot) {
  if (!slot.isQuiescent()) {
    return false;
  }
  slot.locked.stoppedInTick = slot.locked.stoppedInTick.value_or(shared_.ticks.get());
  if (*slot.locked.isLeased ||
      shared_.ticks.get() < *slot.locked.stoppedInTick + 2) {  // Two: a tick is recorded after it is counted.
    return false;
  }
  cleanUp(slot, [this, &slot](bool /*isClean*/) {
    const auto last = std::make_shared<std::shared_ptr<detail::AdapterInterface>>(std::move(slot.adapter));
    run(
        slot, "its destructor", [last] { return *last = nullptr, Outcome(); },
        [&slot](const Outcome& /*outcome*/) { slot.locked.worker.reset(); });
  });
  return true;
}

void Lifecycle::proceedWithStop(Slot& slot) {
  // The controller is out of command already, so a hook that fails is worth a warning but no further stop.
  if (!std::exchange(slot.locked.isPreStopped, true)) {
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
