#include "workers/PeriodicWorker.hpp"

#include <algorithm>
#include <utility>

#include "workers/RealTime.hpp"

namespace workers {
namespace {

bool isStarted(std::uint64_t generation) { return generation % 2 == 1; }

}  // namespace

PeriodicWorker::PeriodicWorker(const std::string& name)
    : thread_([this, name] {
        prepareOrdinaryThread(name);
        work();
      }),
      id_(thread_.get_id()) {}

void PeriodicWorker::start() noexcept {
  if (!isStarted(generation_.fetch_or(1))) {
    wakeup_.notify();
  }
}

void PeriodicWorker::stop() noexcept {
  std::uint64_t generation = generation_;
  // A lost exchange means that another thread has stopped this turn already.
  if (isStarted(generation) && generation_.compare_exchange_strong(generation, generation + 1)) {
    wakeup_.notify();
  }
}

void PeriodicWorker::assign(Task task) {
  const std::lock_guard lock(mutex_);
  stop();
  nextTask_ = std::move(task);
}

void PeriodicWorker::waitForRun() {
  if (std::this_thread::get_id() != id_) {
    std::unique_lock lock(mutex_);
    runEnded_.wait(lock, [&, begun = runsBegun_] { return runsEnded_ >= begun; });
  }
}

bool PeriodicWorker::isInRun() {
  const std::lock_guard lock(mutex_);
  return runsBegun_ != runsEnded_;
}

void PeriodicWorker::join() {
  if (thread_.joinable()) {
    isEnding_ = true;
    wakeup_.notify();
    thread_.join();
    const std::lock_guard lock(mutex_);
    task_ = {};
    nextTask_.reset();
  }
}

void PeriodicWorker::work() {
  while (!isEnding_) {
    if (const std::uint64_t generation = generation_; isStarted(generation)) {
      runWhileStarted(generation);
    } else {
      wakeup_.wait();
    }
  }
}

void PeriodicWorker::runWhileStarted(std::uint64_t generation) {
  const auto isCurrent = [&] { return generation_ == generation && !isEnding_; };
  std::optional<Schedule> schedule;
  while (true) {
    std::unique_lock lock(mutex_);
    // Checked under the mutex, so that no run begins after stop() and waitForRun() have returned.
    if (!isCurrent()) {
      return;
    }
    std::optional<Task> newTask = std::exchange(nextTask_, std::nullopt);
    ++runsBegun_;
    lock.unlock();

    if (newTask) {
      task_ = std::move(*newTask);
      if (task_.prepare) {
        task_.prepare();
      }
    }
    if (!schedule) {
      schedule.emplace(Clock::now(), std::max(task_.period.value_or(Duration(0)), Duration(1)));
    }
    if (const bool goesOn = task_.run && task_.run(schedule->next()) && task_.period; !goesOn) {
      std::uint64_t expected = generation;
      generation_.compare_exchange_strong(expected, generation + 1);
    }

    lock.lock();
    ++runsEnded_;
    runEnded_.notify_all();
    lock.unlock();

    schedule->advance(Clock::now());
    while (isCurrent() && wakeup_.waitUntil(schedule->next())) {
    }
  }
}

}  // namespace workers
