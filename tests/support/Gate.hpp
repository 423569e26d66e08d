#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include <gtest/gtest.h>

namespace support {

/// Reached only when a test is failing anyway.
inline constexpr std::chrono::seconds kGiveUp{30};

/// Stops a thread at one point until the test lets it go on.
class Gate {
 public:
  void pass() {
    std::unique_lock lock(mutex_);
    hasArrival_ = true;
    changed_.notify_all();
    EXPECT_TRUE(changed_.wait_for(lock, kGiveUp, [&] { return isOpen_; })) << "the gate was never opened";
  }
  [[nodiscard]] bool awaitArrival() {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, kGiveUp, [&] { return hasArrival_; });
  }
  void open() {
    const std::lock_guard lock(mutex_);
    isOpen_ = true;
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool hasArrival_ = false;
  bool isOpen_ = false;
};

template <class Condition>
[[nodiscard]] bool eventually(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + kGiveUp;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  return true;
}

}  // namespace support
