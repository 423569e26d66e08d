#pragma once

#include <semaphore.h>

#include <cerrno>

#include "workers/Clock.hpp"

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace workers {

/// Wakes one sleeping thread without a lock, which a condition variable cannot. A notification is never lost, and a
/// wait may end for one that was already acted on.
class Wakeup {
 public:
  Wakeup() { sem_init(&semaphore_, 0, 0); }
  Wakeup(const Wakeup&) = delete;
  Wakeup& operator=(const Wakeup&) = delete;
  ~Wakeup() { sem_destroy(&semaphore_); }

  /// Any thread, the control thread too. Never waits.
  void notify() noexcept { sem_post(&semaphore_); }

  // Any thread. These block, and one notification ends one wait.
  void wait() noexcept {
    while (sem_wait(&semaphore_) != 0 && errno == EINTR) {
    }
  }

  /// False if `deadline` came first.
  bool waitUntil(TimePoint deadline) noexcept {
    const timespec time = toTimespec(deadline);
    while (sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &time) != 0) {
      if (errno != EINTR) {
        return false;
      }
    }
#ifdef __SANITIZE_THREAD__
    __tsan_acquire(&semaphore_);  // ThreadSanitizer knows sem_post, but not sem_clockwait.
#endif
    return true;
  }

 private:
  sem_t semaphore_{};
};

}  // namespace workers
