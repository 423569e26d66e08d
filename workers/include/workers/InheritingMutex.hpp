#pragma once

#include <pthread.h>

#include <mutex>

namespace workers {

/// A mutex whose holder runs at the priority of whoever waits for it. Any thread but the control thread.
class InheritingMutex : public std::mutex {
 public:
  InheritingMutex() noexcept {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(native_handle(), &attributes);  // A kernel without it leaves an ordinary mutex.
    pthread_mutexattr_destroy(&attributes);
  }
};

}  // namespace workers
