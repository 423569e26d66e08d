#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "manager/CallGate.hpp"
#include "manager/Reports.hpp"
#include "manager/WarningThrottle.hpp"
#include "safety/CodeOwner.hpp"
#include "workers/Histogram.hpp"
#include "workers/JobThread.hpp"

namespace rocoma {

struct Composition;

/// One load of one controller, as the manager holds it. A slot that is unloaded or replaced is retired: its adapter
/// goes, and the rest stays, so that no thread is ever left with a pointer to nothing.
struct Slot {
  enum class Phase : std::uint8_t { Idle, Starting, Active, Stopping };

  struct Hook {
    std::string name;
    workers::TimePoint deadline;
    bool isOverdue = false;
  };

  /// For the control thread and the hooks. It is taken away once the slot has been retired and has stopped.
  std::shared_ptr<detail::AdapterInterface> adapter;

  // Fixed before the slot is published.
  std::string name;
  Role role = Role::Controller;
  CodeOwner* owner = nullptr;
  std::uint16_t id = 0;
  /// Its place in lists, which a replacement inherits.
  std::uint16_t rank = 0;
  std::string emergencyName;
  roco::detail::Policy policy = roco::detail::Policy::Soft;
  workers::Duration budget{0};
  int retries = 0;
  /// Its own name, and those of all that it is made of.
  std::set<std::string> members;
  /// The daemon's; the manager does not look inside.
  std::shared_ptr<const Composition> composition;
  /// Any other thread holds this while it uses the adapter or a part of it.
  std::weak_ptr<void> lease;

  // Written under the manager's mutex, and read by any thread.
  std::atomic<Slot*> emergency{nullptr};
  std::atomic<bool> isRetired{false};

  // The control thread's while the controller is in command. Any thread may read the atomics.
  alignas(64) CallGate gate;
  std::atomic<bool> awaitsFirstTick{true};
  std::atomic<int> retriesLeft{0};
  /// Late steps are common, and must not crowd out what the controller itself has to say.
  WarningThrottle deadlineThrottle;
  WarningThrottle throttle;
  workers::Counter overruns;
  workers::Counter warnings;
  workers::Histogram stepTime;

  // Under the manager's mutex.
  alignas(64) Phase phase = Phase::Idle;
  bool isPreStopped = false;
  std::optional<Hook> hook;  ///< The one that is running on `worker`.
  std::function<void()> onStopped;
  std::unique_ptr<workers::JobThread> worker;
  std::shared_ptr<void> ownLease;
  std::shared_ptr<std::atomic<bool>> isLeased;
  /// For a retired slot: the tick in which it was found stopped. That tick may still be using its output.
  std::optional<std::uint64_t> stoppedInTick;
  bool hasBegunCleanup = false;

  void giveUpOnHook() {
    if (hook && !std::exchange(hook->isOverdue, true) && adapter) {
      adapter->abandonControllerCall();
    }
  }
  /// It gets no hook any more.
  bool hasCrashed() const { return owner->hasCrashed; }
  bool isHung() const { return hasCrashed() || gate.isAbandoned() || (hook && hook->isOverdue); }
  bool isQuiet() const { return phase == Phase::Idle && !hook && gate.isOutside() && !hasCrashed(); }
};

}  // namespace rocoma
