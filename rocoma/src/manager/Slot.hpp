#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "manager/CallGate.hpp"
#include "manager/Reports.hpp"
#include "workers/JobThread.hpp"

namespace rocoma {

/// Lets one warning a second through, and counts the ones between. For one thread at a time.
class WarningThrottle {
 public:
  /// The number of warnings held back since the last one, or nothing if this one is held back too.
  std::optional<std::uint64_t> admit(workers::TimePoint now) noexcept {
    if (now < next_) {
      ++heldBack_;
      return std::nullopt;
    }
    next_ = now + std::chrono::seconds(1);
    return std::exchange(heldBack_, 0);
  }

 private:
  workers::TimePoint next_;
  std::uint64_t heldBack_ = 0;
};

/// One controller as the manager holds it.
struct Slot {
  enum class Phase : std::uint8_t { Idle, Starting, Active, Stopping };

  struct Hook {
    std::string name;
    workers::TimePoint deadline;
    bool isOverdue = false;
  };

  // Fixed before the slot is published.
  std::shared_ptr<detail::AdapterInterface> adapter;
  std::string name;
  Role role = Role::Controller;
  std::uint16_t id = 0;
  Slot* emergency = nullptr;
  roco::detail::Policy policy = roco::detail::Policy::Soft;
  workers::Duration budget{0};
  int retries = 0;

  // The control thread's while the controller is in command. Any thread may read the atomics.
  CallGate gate;
  std::atomic<bool> awaitsFirstTick{true};
  std::atomic<int> retriesLeft{0};
  /// Late steps are common, and must not crowd out what the controller itself has to say.
  WarningThrottle deadlineThrottle;
  WarningThrottle throttle;
  workers::Counter overruns;
  workers::Counter warnings;
  workers::Histogram stepTime;

  // Under the manager's mutex.
  Phase phase = Phase::Idle;
  bool isPreStopped = false;
  std::optional<Hook> hook;  ///< The one that is running on `worker`.
  std::function<void()> onStopped;
  std::unique_ptr<workers::JobThread> worker;

  // Under the manager's mutex.

  void giveUpOnHook() {
    if (hook && !std::exchange(hook->isOverdue, true)) {
      adapter->abandonControllerCall();
    }
  }
  bool isHung() const { return gate.isAbandoned() || (hook && hook->isOverdue); }
};

}  // namespace rocoma
