#pragma once

#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "workers/Clock.hpp"

namespace workers {

/// A thread that runs jobs in the order they were posted, and that can be left behind if one never returns.
/// Any thread but the control thread.
class JobThread {
 public:
  explicit JobThread(const std::string& name);
  JobThread(const JobThread&) = delete;
  JobThread& operator=(const JobThread&) = delete;
  /// Same as `finish` with no time to spare.
  ~JobThread();

  /// A job must not throw, and must own all that it uses, since it may outlive this object.
  void post(std::function<void()> job);

  /// Blocks until the jobs posted so far have run. False if `deadline` came first, or if a job calls it.
  bool flush(TimePoint deadline);

  /// Runs the remaining jobs and ends the thread. At `deadline` it drops the jobs that have not begun, leaves the
  /// thread to end by itself, and returns false. Jobs posted afterwards are dropped. One caller at a time.
  bool finish(TimePoint deadline);

  /// For a job that will never return. Whoever waits for its thread stops waiting. Does nothing on another thread.
  static void giveUpCurrentJob() noexcept;

  /// From now on, a JobThread that the calling thread makes is started by `starter`, and inherits from that one.
  static void startThreadsFrom(JobThread& starter);

  bool isCurrentThread() const { return std::this_thread::get_id() == id_; }

 private:
  struct Queue;

  static thread_local Queue* currentQueue_;

  std::shared_ptr<Queue> queue_;
  std::thread thread_;
  std::thread::id id_;
};

}  // namespace workers
