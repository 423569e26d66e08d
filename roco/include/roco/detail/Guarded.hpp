#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <thread>
#include <utility>

#include <boost/thread/locks.hpp>
#include <boost/thread/shared_mutex.hpp>

namespace roco::detail {

/// A controller's State or Command with its mutex. Until somebody asks for that mutex nobody can be holding it,
/// and the control thread skips it.
template <class Value>
class Guarded {
 public:
  /// Set-up only. Others know this mutex, so it is never skipped.
  void share(std::shared_ptr<Value> value, std::shared_ptr<boost::shared_mutex> mutex) {
    value_ = std::move(value);
    mutex_ = std::move(mutex);
    mutexIsKnown_ = true;
  }
  /// Set-up only.
  void own(const Value& value) {
    value_ = std::make_shared<Value>(value);
    mutex_ = std::make_shared<boost::shared_mutex>();
  }
  bool isBound() const { return value_ && mutex_; }
  Value& value() const { return *value_; }

  /// Any thread. The very first call may wait for the end of one `tryUnlocked`.
  boost::shared_mutex& mutex() const {
    // Sequentially consistent, as in tryUnlocked: each side raises its flag and then reads the other's, so at least
    // one of them gives way.
    if (!mutexIsKnown_.load()) {
      mutexIsKnown_.store(true);
    }
    while (inUnlockedAccess_.load()) {
      std::this_thread::sleep_for(std::chrono::microseconds(20));
    }
    return *mutex_;
  }

  /// Control thread; never waits. Runs `access` without the mutex, or returns false if the mutex is needed.
  template <class Function>
  bool tryUnlocked(Function&& access) {
    if (mutexIsKnown_.load(std::memory_order_relaxed)) {  // Only a short cut: the flag never falls.
      return false;
    }
    struct Leave {
      std::atomic<bool>& flag;
      ~Leave() { flag.store(false, std::memory_order_release); }  // Publishes the access to whoever waits in mutex().
    } leave{inUnlockedAccess_};
    inUnlockedAccess_.store(true);
    if (mutexIsKnown_.load()) {
      return false;
    }
    access(*value_);
    return true;
  }

  /// Any thread; waits for the mutex. Trying first skips the set-up that Boost needs for a wait.
  template <template <class> class Lock = boost::unique_lock, class Function>
  [[gnu::noinline]] void locked(Function&& access) {
    Lock<boost::shared_mutex> lock(*mutex_, boost::try_to_lock);
    if (!lock) {
      lock.lock();
    }
    access(*value_);
  }

  /// Control thread; waits only if the mutex has been handed out.
  template <template <class> class Lock = boost::unique_lock, class Function>
  void lockedIfNeeded(Function&& access) {
    if (!tryUnlocked(access)) {
      locked<Lock>(access);
    }
  }

 private:
  std::shared_ptr<Value> value_;
  std::shared_ptr<boost::shared_mutex> mutex_;
  mutable std::atomic<bool> mutexIsKnown_{false};
  std::atomic<bool> inUnlockedAccess_{false};
};

}  // namespace roco::detail
