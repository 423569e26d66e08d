#include "workers/Wakeup.hpp"

#include <cerrno>

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace workers {

Wakeup::Wakeup() { sem_init(&semaphore_, 0, 0); }

Wakeup::~Wakeup() { sem_destroy(&semaphore_); }

void Wakeup::notify() noexcept { sem_post(&semaphore_); }

void Wakeup::wait() noexcept {
  while (sem_wait(&semaphore_) != 0 && errno == EINTR) {
  }
}

bool Wakeup::waitUntil(TimePoint deadline) noexcept {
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

}  // namespace workers
