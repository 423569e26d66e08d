#pragma once

#include <atomic>
#include <map>

#include "system/Assembly.hpp"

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
  void check();

 private:
  struct Usage {
    workers::Duration cpuTime{0};
    int busyPeriods = 0;
    /// Set while it is demoted.
    int formerPriority = 0;
  };

  void regulate(pid_t thread, const rocoma::CodeOwner& owner, double share, Usage& usage);

  rocoma::Operator& operator_;
  std::map<pid_t, Usage> usages_;
  workers::TimePoint checkedAt_ = workers::Clock::now();
  rocoma::WarningThrottle throttle_;
};

}  // namespace rocomad
