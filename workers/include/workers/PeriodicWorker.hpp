#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "workers/Clock.hpp"
#include "workers/Wakeup.hpp"

namespace workers {

/// A thread that runs a task at a fixed rate while it is started.
class PeriodicWorker {
 public:
  struct Task {
    /// Gets the time it was due at, and returns whether to go on. It must not throw.
    std::function<bool(TimePoint)> run;
    /// Without one, the task runs once for each start. Zero runs it without a pause.
    std::optional<Duration> period;
    /// Called on the worker's thread before the task's first run.
    std::function<void()> prepare;
  };

  explicit PeriodicWorker(const std::string& name);
  PeriodicWorker(const PeriodicWorker&) = delete;
  PeriodicWorker& operator=(const PeriodicWorker&) = delete;
  ~PeriodicWorker() { join(); }

  // Any thread, the control thread too. These never wait.

  /// Does nothing to a worker that is started already.
  void start() noexcept;
  /// A run that has begun goes on to its end.
  void stop() noexcept;

  // Any thread but the control thread.

  /// Stops the worker and gives it another task. It does not wait, and yet the two tasks never overlap.
  void assign(Task task);
  /// Blocks until a run that has begun is over. Returns at once when the task itself calls it.
  void waitForRun();
  bool isInRun();
  /// Ends the thread for good, and blocks until it has. One caller at a time, and not the task.
  void join();

 private:
  void work();
  void runWhileStarted(std::uint64_t generation);

  /// Odd while started. Each start and stop adds one, so the thread notices even a stop that a start has followed.
  std::atomic<std::uint64_t> generation_{0};
  std::atomic<bool> isEnding_{false};
  Wakeup wakeup_;

  std::mutex mutex_;
  std::condition_variable runEnded_;
  std::optional<Task> nextTask_;
  std::uint64_t runsBegun_ = 0;
  std::uint64_t runsEnded_ = 0;

  Task task_;  // The worker's thread only.
  std::thread thread_;
  std::thread::id id_;
};

}  // namespace workers
