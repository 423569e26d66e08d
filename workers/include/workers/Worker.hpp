#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "workers/Clock.hpp"

namespace workers {

inline constexpr TimePoint kNever = TimePoint::max();

/// A named thread with one loop: run the posted jobs in order, run the task, and sleep until either is due again.
/// Jobs and the task must not throw. Any thread but the control thread, unless a function says otherwise.
class Worker {
 public:
  /// Returns the time of its next run. It also runs after each `wake` and each job, so it must check what is to do.
  using Task = std::function<TimePoint()>;
  /// A timed job calls this before it acts on its result. False means that it has timed out, and must do nothing more.
  using Claim = std::function<bool()>;

  /// `timeLimit` is for `postTimed`, and costs a second thread. Throws std::system_error if a thread cannot start.
  explicit Worker(const std::string& name, std::optional<Duration> timeLimit = std::nullopt);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  /// Waits for the thread if it has had a task, which may use its owner. Otherwise it is `finish` with no time.
  ~Worker();

  /// A job that may never return must own all that it uses, since it can outlive this object.
  void post(std::function<void()> job);
  /// Either the job's claim succeeds, or `onTimeout` is called. False, and nothing happens, if too many jobs wait.
  bool postTimed(std::function<void(const Claim&)> job, std::function<void()> onTimeout);
  /// Replaces the task, in order with the jobs. Null removes it.
  void setTask(Task task);
  /// Any thread, the control thread and a signal handler too. It never waits or allocates.
  void wake() noexcept;

  /// Whether no job is waiting or running.
  bool isIdle() const;
  /// Blocks until the jobs posted so far, and a run of the task in progress, have ended. False if `deadline` came
  /// first, or on the worker's own thread.
  bool flush(TimePoint deadline = kNever);
  /// Runs the remaining jobs and ends the thread. At `deadline` it drops the jobs that have not begun, detaches the
  /// thread, and returns false; with a time limit, the object must then be leaked. One caller at a time.
  bool finish(TimePoint deadline = kNever);

  /// For a thread that has crashed: `flush` and `finish` stop waiting for it. Does nothing on a thread of another kind.
  static void abandonCurrentThread() noexcept;
  /// From now on, `starter` starts the thread of each Worker that the calling thread makes, which inherits from it.
  static void startThreadsFrom(Worker& starter);

 private:
  struct Loop;
  bool awaitJobs(TimePoint deadline);

  static thread_local Loop* currentLoop_;
  std::shared_ptr<Loop> loop_;
  std::thread thread_;
  Duration timeLimit_;
  std::unique_ptr<Worker> timer_;
};

/// A task that calls `run` at once, and then on a fixed grid of times. It skips the times that it has missed.
Worker::Task atFixedRate(Duration period, std::function<void()> run);

}  // namespace workers
