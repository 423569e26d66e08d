#include "manager/Lifecycle.hpp"

#include <algorithm>

#include "manager/ShortText.hpp"
#include "rocoma/detail/ControllerWorkers.hpp"

namespace rocoma {

void Lifecycle::run(Slot& slot, const std::string& name, std::function<Outcome()> hook,
                    std::function<void(const Outcome&)> then) {
  slot.hook = Slot::Hook{name, board_.options.now() + board_.options.switchTimeout};
  slot.worker->post([&slot, name, hook = std::move(hook), then = std::move(then), reenter = makeReentry_()] {
    detail::isInsideController() = true;
    const Outcome outcome = detail::catchAll(name, hook);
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
    board_.warn(board_.makeFault(slot.name, outcome));
  }
}

std::optional<workers::TimePoint> Lifecycle::proceed() {
  std::optional<workers::TimePoint> next;
  const workers::TimePoint now = board_.options.now();
  for (const auto& slot : board_.slots()) {
    // A hung controller gets its preStop at once, since that is where it would end its workers.
    const bool mayRunHook = slot->gate.isOutside() || (slot->gate.isAbandoned() && !slot->isPreStopped);
    if (!slot->hook && slot->phase == Slot::Phase::Stopping && mayRunHook) {
      proceedWithStop(*slot);
    }
    if (!slot->hook || slot->hook->isOverdue) {
      continue;
    }
    if (now >= slot->hook->deadline) {
      slot->giveUpOnHook();
      warnIfFailed(*slot,
                   {FaultKind::Hang,
                    {slot->hook->name, " has not returned for ", spellDuration(board_.options.switchTimeout).view()}});
    } else {
      next = std::min(next.value_or(slot->hook->deadline), slot->hook->deadline);
    }
  }
  return next;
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
