#pragma once

#include <semaphore.h>

#include "workers/Clock.hpp"

namespace workers {

/// Wakes one sleeping thread without a lock, which a condition variable cannot. A notification is never lost, and a
/// wait may end for one that was already acted on.
class Wakeup {
 public:
  Wakeup();
  Wakeup(const Wakeup&) = delete;
  Wakeup& operator=(const Wakeup&) = delete;
  ~Wakeup();

  /// Any thread, the control thread too. Never waits.
  void notify() noexcept;

  // Any thread. These block, and one notification ends one wait.
  void wait() noexcept;
  /// False if `deadline` came first.
  bool waitUntil(TimePoint deadline) noexcept;

 private:
  sem_t semaphore_{};
};

}  // namespace workers
