#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "workers/JobThread.hpp"

namespace workers {

/// Runs jobs that may never return, and sees to it that each is answered exactly once all the same.
/// Any thread but the control thread.
class TimedWorker {
 public:
  /// A job calls this before it acts on its result. False means that it has timed out, and must do nothing more.
  using Claim = std::function<bool()>;

  explicit TimedWorker(const std::string& name) : jobs_(name), timer_(name + "-timer") {}

  /// Does not block. False, and nothing happens, if too many jobs are waiting.
  bool post(Duration timeout, std::function<void(const Claim&)> job, std::function<void()> onTimeout) {
    if (waiting_.use_count() > kMaxWaiting) {
      return false;
    }
    const Claim claim = [isClaimed = std::make_shared<std::atomic<bool>>(false)] { return !isClaimed->exchange(true); };
    jobs_.post([job = std::move(job), claim, waiting = waiting_] { job(claim); });
    timer_.post([this, claim, onTimeout = std::move(onTimeout), deadline = Clock::now() + timeout] {
      if (!jobs_.flush(deadline) && claim()) {
        onTimeout();
      }
    });
    return true;
  }

  bool isIdle() const { return waiting_.use_count() == 1; }

  /// As JobThread::finish. After false the object must be leaked.
  bool finish(TimePoint deadline) {
    return jobs_.finish(deadline) && timer_.finish(deadline + std::chrono::seconds(1));
  }

 private:
  static constexpr long kMaxWaiting = 64;

  std::shared_ptr<char> waiting_ = std::make_shared<char>();  // Each job holds a copy.
  JobThread jobs_;
  JobThread timer_;
};

}  // namespace workers
