#include "workers/Worker.hpp"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>

#include "workers/RealTime.hpp"
#include "workers/Wakeup.hpp"

namespace workers {
namespace {

constexpr std::uint64_t kMaxTimedJobs = 64;

thread_local Worker* threadStarter = nullptr;

std::thread startThread(const std::function<void()>& work) {
  if (threadStarter == nullptr) {
    return std::thread(work);
  }
  std::packaged_task start([&] { return std::thread(work); });
  threadStarter->post([&] { start(); });
  threadStarter->flush();
  return start.get_future().get();
}

}  // namespace

thread_local Worker::Loop* Worker::currentLoop_ = nullptr;

struct Worker::Loop {
  Wakeup wakeup;
  /// So that a real-time task takes no mutex between its runs.
  std::atomic<bool> hasQueueChanged{false};
  std::atomic<bool> hasHadTask{false};
  Task task;

  std::mutex mutex;
  std::condition_variable jobEnded;
  std::deque<std::function<void()>> jobs;
  std::uint64_t posted = 0;
  std::uint64_t done = 0;
  bool isClosed = false;
  bool isAbandoned = false;

  void run() {
    for (TimePoint due = kNever;; due = task ? task() : kNever) {
      due == kNever ? wakeup.wait() : void(wakeup.waitUntil(due));
      if (hasQueueChanged.exchange(false) && !runJobs()) {
        task = nullptr;  // Its code may be in a library that is unloaded once this thread has ended.
        return;
      }
    }
  }

  /// Returns whether more can come.
  bool runJobs() {
    std::unique_lock lock(mutex);
    while (!jobs.empty()) {
      auto job = std::move(jobs.front());
      jobs.pop_front();
      lock.unlock();
      job();
      job = nullptr;  // The destructors of what it owns may run any code.
      lock.lock();
      ++done;
      jobEnded.notify_all();
    }
    return !isClosed;
  }

  void push(std::function<void()> job, bool closes = false) {
    const std::lock_guard lock(mutex);
    if (job && !isClosed) {
      jobs.push_back(std::move(job));
      ++posted;
    }
    isClosed = isClosed || closes;
    hasQueueChanged = true;
    wakeup.notify();
  }

  /// A job that ends only after a run of the task in progress; none if there is no task.
  std::function<void()> barrier() const {
    return hasHadTask ? [] {} : std::function<void()>();
  }
};

Worker::Worker(const std::string& name, std::optional<Duration> timeLimit)
    : loop_(std::make_shared<Loop>()),
      timeLimit_(timeLimit.value_or(Duration(0))),
      timer_(timeLimit ? std::make_unique<Worker>(name + "-timer") : nullptr) {
  thread_ = startThread([loop = loop_, name] {
    prepareOrdinaryThread(name);
    currentLoop_ = loop.get();
    loop->run();
  });
}

Worker::~Worker() { finish(loop_->hasHadTask ? kNever : Clock::now()); }

void Worker::post(std::function<void()> job) { loop_->push(std::move(job)); }

bool Worker::postTimed(std::function<void(const Claim&)> job, std::function<void()> onTimeout) {
  if (const std::lock_guard lock(loop_->mutex); loop_->posted - loop_->done >= kMaxTimedJobs) {
    return false;
  }
  const Claim claim = [isClaimed = std::make_shared<std::atomic<bool>>(false)] { return !isClaimed->exchange(true); };
  post([job = std::move(job), claim] { job(claim); });
  timer_->post([this, claim, onTimeout = std::move(onTimeout), deadline = Clock::now() + timeLimit_] {
    if (!flush(deadline) && claim()) {
      onTimeout();
    }
  });
  return true;
}

void Worker::setTask(Task task) {
  loop_->hasHadTask = true;
  post([&loop = *loop_, task = std::move(task)]() mutable { loop.task = std::move(task); });
}

void Worker::wake() noexcept { loop_->wakeup.notify(); }

bool Worker::isIdle() const {
  const std::lock_guard lock(loop_->mutex);
  return loop_->done == loop_->posted;
}

bool Worker::flush(TimePoint deadline) {
  post(loop_->barrier());
  return awaitJobs(deadline);
}

bool Worker::awaitJobs(TimePoint deadline) {
  std::unique_lock lock(loop_->mutex);
  const auto isDone = [this, posted = loop_->posted] { return loop_->done >= posted; };
  if (currentLoop_ == loop_.get()) {
    return false;
  }
  loop_->jobEnded.wait_until(lock, deadline, [&] { return isDone() || loop_->isAbandoned; });
  return isDone();
}

bool Worker::finish(TimePoint deadline) {
  if (!thread_.joinable()) {
    return true;
  }
  loop_->push(loop_->barrier(), /*closes=*/true);
  if (awaitJobs(deadline)) {
    thread_.join();
    return !timer_ || timer_->finish(Clock::now() + std::chrono::seconds(1));
  }
  thread_.detach();
  std::deque<std::function<void()>> dropped;
  const std::lock_guard lock(loop_->mutex);
  dropped.swap(loop_->jobs);
  loop_->done += dropped.size();
  return false;
}

void Worker::abandonCurrentThread() noexcept {
  if (currentLoop_ != nullptr) {
    const std::lock_guard lock(currentLoop_->mutex);
    currentLoop_->isAbandoned = true;
    currentLoop_->jobEnded.notify_all();
  }
}

void Worker::startThreadsFrom(Worker& starter) { threadStarter = &starter; }

Worker::Task atFixedRate(Duration period, std::function<void()> run) {
  return [schedule = Schedule(Clock::now(), period), run = std::move(run)]() mutable {
    if (Clock::now() >= schedule.next()) {
      run();
      schedule.advance(Clock::now());
    }
    return schedule.next();
  };
}

}  // namespace workers
