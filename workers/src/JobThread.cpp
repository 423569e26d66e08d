#include "workers/JobThread.hpp"

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <future>
#include <mutex>

#include "workers/RealTime.hpp"

namespace workers {

namespace {

thread_local JobThread* threadStarter = nullptr;

std::thread startThread(const std::function<void()>& work) {
  if (threadStarter == nullptr) {
    return std::thread(work);
  }
  std::packaged_task start([&] { return std::thread(work); });
  threadStarter->post([&] { start(); });
  threadStarter->flush(Clock::now() + std::chrono::hours(1));
  return start.get_future().get();
}

}  // namespace

thread_local JobThread::Queue* JobThread::currentQueue_ = nullptr;

struct JobThread::Queue {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::function<void()>> jobs;
  std::uint64_t posted = 0;
  std::uint64_t done = 0;
  bool isClosed = false;
  bool isStuck = false;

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
      thread_(startThread([queue = queue_, name] {
        prepareOrdinaryThread(name);
        currentQueue_ = queue.get();
        queue->work();
      })),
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
  const std::uint64_t posted = queue_->posted;
  queue_->changed.wait_until(lock, deadline, [&] { return queue_->done >= posted || queue_->isStuck; });
  return queue_->done >= posted;
}

void JobThread::giveUpCurrentJob() noexcept {
  if (currentQueue_ != nullptr) {
    const std::lock_guard lock(currentQueue_->mutex);
    currentQueue_->isStuck = true;
    currentQueue_->changed.notify_all();
  }
}

void JobThread::startThreadsFrom(JobThread& starter) { threadStarter = &starter; }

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
