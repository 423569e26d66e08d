#pragma once

#include <sched.h>

#include <atomic>
#include <map>

#include "process/ThreadTable.hpp"
#include "system/Assembly.hpp"
#include "workers/RealTime.hpp"

namespace rocomad {

/// The highest real-time priority that a controller's code may give a thread. Any thread.
inline constinit std::atomic<int> highestControllerPriority{99};

/// Takes the real-time priority from a controller's thread for as long as it uses a whole core. Such a thread starves
/// the log, the hooks and the operator's own tools, and the kernel answers it by pausing all real-time threads there.
/// One thread, with a higher priority than theirs. It does not fail.
class PriorityGuard {
 public:
  static constexpr workers::Duration kPeriod = std::chrono::milliseconds(100);

  explicit PriorityGuard(rocoma::Operator& warned) : operator_(warned) {}

  /// About once in each period.
  void check() {
    const workers::TimePoint now = workers::Clock::now();
    if (now - checkedAt_ < kPeriod / 2) {
      return;
    }
    const double elapsed = workers::toSeconds(now - std::exchange(checkedAt_, now));
    std::map<pid_t, Usage> present;
    for (const ThreadEntry& entry : threadEntries()) {
      const rocoma::CodeOwner* const owner = entry.owner;
      const pid_t thread = entry.id;
      if (timespec time{}; owner != nullptr && thread != 0 && clock_gettime(entry.cpuClock, &time) == 0) {
        const auto cpuTime = std::chrono::seconds(time.tv_sec) + workers::Duration(time.tv_nsec);
        Usage& usage = present[thread] = usages_[thread];
        regulate(thread, *owner, workers::toSeconds(cpuTime - std::exchange(usage.cpuTime, cpuTime)) / elapsed, usage);
      }
    }
    usages_.swap(present);
  }

 private:
  static constexpr double kBusyShare = 0.8;
  static constexpr double kIdleShare = 0.3;
  static constexpr int kBusyPeriodsUntilDemotion = 2;

  struct Usage {
    workers::Duration cpuTime{0};
    int busyPeriods = 0;
    /// Set while it is demoted.
    int formerPriority = 0;
  };

  void regulate(pid_t thread, const rocoma::CodeOwner& owner, double share, Usage& usage) {
    usage.busyPeriods = share >= kBusyShare ? usage.busyPeriods + 1 : 0;
    if (usage.formerPriority > 0 && share < kIdleShare) {
      const sched_param former{std::exchange(usage.formerPriority, 0)};
      sched_setscheduler(thread, SCHED_FIFO | SCHED_RESET_ON_FORK, &former);
    }
    sched_param parameters{};
    if (usage.busyPeriods < kBusyPeriodsUntilDemotion || sched_getparam(thread, &parameters) != 0 ||
        parameters.sched_priority == 0) {
      return;
    }
    usage.formerPriority = parameters.sched_priority;
    workers::demote(thread);
    if (const auto heldBack = throttle_.admit(checkedAt_)) {
      operator_.warn(owner.name.view(),
                     {rocoma::FaultKind::DeadlineMissed,
                      {"one of its real-time threads uses a whole core, so it runs at ordinary priority "
                       "until it pauses"}},
                     *heldBack);
    }
  }

  rocoma::Operator& operator_;
  std::map<pid_t, Usage> usages_;
  workers::TimePoint checkedAt_ = workers::Clock::now();
  rocoma::WarningThrottle throttle_;
};

}  // namespace rocomad
