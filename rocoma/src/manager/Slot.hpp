#pragma once

#include "manager/CallGate.hpp"
#include "manager/LoadedController.hpp"
#include "manager/WarningThrottle.hpp"
#include "workers/Worker.hpp"

namespace rocoma {

/// A controller with the state that the manager keeps for it. Only this folder's sources include it.
struct Slot : LoadedController {
  enum class Phase : std::uint8_t { Idle, Starting, Active, Stopping };

  /// The control thread owns this while the controller is in command. Any thread may read the atomics.
  struct alignas(64) ControlPart {
    CallGate gate;
    std::atomic<bool> awaitsFirstTick{true};
    std::atomic<int> retriesLeft{0};
    /// Late steps are common, and must not use up the allowance for the controller's own warnings.
    WarningThrottle deadlineThrottle;
    WarningThrottle throttle;
    StepStatistics statistics;
  };

  struct Hook {
    std::string name;
    workers::TimePoint deadline;
    bool isOverdue = false;
  };

  /// Under the manager's mutex.
  struct alignas(64) LockedPart {
    Phase phase = Phase::Idle;
    bool isPreStopped = false;
    std::optional<Hook> hook;  ///< The one that is running on `worker`.
    std::function<void()> onStopped;
    std::unique_ptr<workers::Worker> worker;
    std::shared_ptr<void> ownLease;
    std::shared_ptr<std::atomic<bool>> isLeased = std::make_shared<std::atomic<bool>>(true);
    /// For a retired slot: the tick in which it was found stopped. That tick may still be using its output.
    std::optional<std::uint64_t> stoppedInTick;
    bool hasBegunCleanup = false;
  };

  /// Starts the thread for its hooks. Throws std::system_error.
  explicit Slot(const LoadedController& controller) : LoadedController(controller) {
    statistics = &control.statistics;
    lease = locked.ownLease = {this, [isLeased = locked.isLeased](Slot* /*same*/) { *isLeased = false; }};
    locked.worker = std::make_unique<workers::Worker>("hooks-" + name);
  }

  // Written under the manager's mutex, and read by any thread.
  /// Its place in lists, which a replacement inherits. Fixed before the slot is published.
  std::uint16_t rank = 0;
  std::atomic<Slot*> emergency{nullptr};
  /// It has been unloaded or replaced.
  std::atomic<bool> isRetired{false};

  ControlPart control;
  LockedPart locked;

  // Under the manager's mutex.
  void markHookOverdue() {
    if (locked.hook && !std::exchange(locked.hook->isOverdue, true) && adapter) {
      adapter->abandonControllerCall();
    }
  }
  /// None of its hooks is called any more.
  bool hasCrashed() const { return owner->hasCrashed; }
  bool isHung() const { return hasCrashed() || control.gate.isAbandoned() || (locked.hook && locked.hook->isOverdue); }
  /// It is stopped, and no thread is inside it.
  bool isQuiescent() const {
    return locked.phase == Phase::Idle && !locked.hook && control.gate.isOutside() && !hasCrashed();
  }
};

}  // namespace rocoma
