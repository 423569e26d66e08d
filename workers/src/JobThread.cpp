#include "workers/JobThread.hpp"

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>

#include "workers/RealTime.hpp"

namespace workers {

struct JobThread::Queue {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::function<void()>> jobs;
  std::uint64_t posted = 0;
  std::uint64_t done = 0;
  bool isClosed = false;

  void work() {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [&] { return isClosed || !jobs.empty(); });
      if (jobs.empty()) {
        return;
      }
      auto job = std::move(jobs.front());
      jobs.pop_front();
      lock.unlock();
      job();
      job = nullptr;  // What it owns may run any code as it goes.
      lock.lock();
      ++done;
      changed.notify_all();
    }
  }
};

JobThread::JobThread(const std::string& name)
    : queue_(std::make_shared<Queue>()),
      thread_([queue = queue_, name] {
        prepareOrdinaryThread(name);
        queue->work();
      }),
      id_(thread_.get_id()) {}

JobThread::~JobThread() { finish(Clock::now()); }

void JobThread::post(std::function<void()> job) {
  const std::lock_guard lock(queue_->mutex);
  if (!queue_->isClosed) {
    queue_->jobs.push_back(std::move(job));
    ++queue_->posted;
    queue_->changed.notify_all();
  }
}

bool JobThread::flush(TimePoint deadline) {
  if (isCurrentThread()) {
    return false;
  }
  std::unique_lock lock(queue_->mutex);
  return queue_->changed.wait_until(lock, deadline, [&, posted = queue_->posted] { return queue_->done >= posted; });
}

bool JobThread::finish(TimePoint deadline) {
  if (!thread_.joinable()) {
    return true;
  }
  {
    const std::lock_guard lock(queue_->mutex);
    queue_->isClosed = true;
    queue_->changed.notify_all();
  }
  if (flush(deadline)) {
    thread_.join();
    return true;
  }
  thread_.detach();
  std::deque<std::function<void()>> dropped;
  const std::lock_guard lock(queue_->mutex);
  dropped.swap(queue_->jobs);
  queue_->done += dropped.size();
  return false;
}

}  // namespace workers
