#include "rocoma/detail/ControllerWorkers.hpp"

#include <unistd.h>

#include <algorithm>
#include <stdexcept>

#include "message_logger/message_logger.hpp"
#include "roco/workers/WorkerOptions.hpp"
#include "workers/RealTime.hpp"
#include "workers/Worker.hpp"

namespace rocoma::detail {
namespace {

constexpr double kSlowestRate = 1e-6;  // Hz. Keeps the period far from overflow.

}  // namespace

/// All workers that have had one name. Keeping its thread is what keeps an old and a new callback apart.
class ControllerWorkers::Worker final : public roco::detail::WorkerControl {
 public:
  Worker(ControllerWorkers& owner, std::string name) : owner_(owner), name_(std::move(name)), thread_(name_) {}

  bool start() override {
    if (isCancelled_) {
      return false;
    }
    setFailed(false);
    phase_.fetch_or(1);
    thread_.wake();
    return true;
  }

  bool stop(bool block) override {
    endPhase(phase_);
    if (block && isInRun_) {
      thread_.flush();
    }
    return true;
  }

  bool cancel(bool block) override {
    isCancelled_ = true;
    ++generation_;
    setFailed(false);
    return stop(block);
  }

  void assign(const roco::WorkerOptions& options) {
    endPhase(phase_);
    thread_.post([this, priority = options.priority_] { applyPriority(priority); });
    thread_.setTask([this, callback = options.callback_, frequency = options.frequency_, generation = ++generation_] {
      return runIfDue(callback, frequency, generation);
    });
    setFailed(false);
    isCancelled_ = false;
  }

  bool isCancelled() const override { return isCancelled_; }
  const std::string& name() const { return name_; }
  bool hasEnded() { return isCancelled_ && !isInRun_; }
  void join() { thread_.finish(); }

 private:
  /// A lost exchange means that another thread has ended this phase already.
  void endPhase(std::uint64_t phase) { phase_.compare_exchange_strong(phase, phase + phase % 2); }

  /// A frequency of zero runs the callback once for each start.
  workers::TimePoint runIfDue(const roco::WorkerCallback& callback, double frequency, unsigned generation) {
    isInRun_ = true;  // Before the phase is read, so that a stop either prevents this run or sees it.
    const std::uint64_t phase = phase_;
    const bool isStarted = phase % 2 == 1 && generation == generation_;
    if (isStarted && std::exchange(scheduledPhase_, phase) != phase) {
      const auto period = workers::fromSeconds(1.0 / std::max(frequency, kSlowestRate));
      schedule_ = {workers::Clock::now(), std::max(period, workers::Duration(1))};
      previousRun_.reset();
    }
    if (isStarted && workers::Clock::now() >= schedule_.next()) {
      const workers::TimePoint now = workers::Clock::now();
      const workers::Duration cycle = now - std::exchange(previousRun_, now).value_or(now);
      const roco::WorkerEvent event{schedule_.next(), roco::time::TimeStd(frequency > 0.0 ? 1.0 / frequency : 0.0),
                                    roco::time::TimeStd(workers::toSeconds(cycle))};
      if (!run(callback, event, generation) || frequency == 0.0) {
        endPhase(phase);
      }
      schedule_.advance(workers::Clock::now());
    }
    isInRun_ = false;
    return isStarted ? schedule_.next() : workers::kNever;
  }

  bool run(const roco::WorkerCallback& callback, const roco::WorkerEvent& event, unsigned generation) {
    const Outcome outcome = callHook("its callback", [&] { return callback(event); });
    if (outcome.isOk()) {
      return true;
    }
    const Outcome failure(FaultKind::WorkerFailed, {"worker '", name_, "': ", outcome.message.view()});
    if (outcome.kind == FaultKind::Exception || falseReturns_.admits(5.0)) {
      MELO_WARN_STREAM(owner_.controller_ << ": " << failure.message.view());
    }
    if (outcome.kind == FaultKind::ReturnedFalse) {
      return true;
    }
    const std::lock_guard lock(owner_.mutex_);
    if (generation == generation_) {
      owner_.latestFailure_ = failure;
      endPhase(phase_);
      setFailed(true);
    }
    return false;
  }

  void applyPriority(int wanted) {
    isInsideController() = true;
    const int priority = std::min(wanted, owner_.maxPriority_);
    if (priority < wanted) {
      MELO_WARN("%s: worker '%s' gets priority %d instead of %d, to stay below the control thread",
                owner_.controller_.c_str(), name_.c_str(), priority, wanted);
    }
    if (priority <= 0) {
      workers::demote(gettid());
    } else if (const auto denial = workers::setRealTimePriority(priority)) {
      MELO_WARN("%s: worker '%s': %s", owner_.controller_.c_str(), name_.c_str(), denial->c_str());
    }
  }

  void setFailed(bool hasFailed) {
    if (hasFailed_.exchange(hasFailed) != hasFailed) {
      owner_.failures_ += hasFailed ? 1 : -1;
    }
  }

  ControllerWorkers& owner_;
  const std::string name_;
  std::atomic<bool> isCancelled_{false};
  std::atomic<bool> hasFailed_{false};
  std::atomic<unsigned> generation_{0};
  roco::log::detail::Throttle falseReturns_;
  /// Odd while started. Each start and stop adds one, so the thread notices even a stop that a start has followed.
  std::atomic<std::uint64_t> phase_{0};
  std::atomic<bool> isInRun_{false};
  // The worker's thread.
  std::uint64_t scheduledPhase_ = 0;
  std::optional<workers::TimePoint> previousRun_;
  workers::Schedule schedule_{{}, workers::Duration(1)};
  workers::Worker thread_;
};

ControllerWorkers::ControllerWorkers(std::string controller, int maxPriority)
    : controller_(std::move(controller)), maxPriority_(maxPriority) {}

ControllerWorkers::~ControllerWorkers() { joinAll(); }

roco::WorkerHandle ControllerWorkers::add(const roco::WorkerOptions& options) {
  if (options.callback_.empty() || !(options.frequency_ >= 0.0)) {
    throw std::invalid_argument("worker '" + options.name_ + "' needs a callback_ and a frequency_ of 0 or more");
  }
  const std::lock_guard lock(mutex_);
  std::shared_ptr<Worker> worker;
  std::erase_if(workers_, [&](const auto& other) {
    if (other->name() == options.name_) {
      worker = other;
    } else if (other->hasEnded()) {
      other->join();
      return true;
    }
    return false;
  });
  if (!worker) {
    worker = workers_.emplace_back(std::make_shared<Worker>(*this, options.name_));
  }
  worker->assign(options);
  if (options.autostart_) {
    worker->start();
  }
  roco::WorkerHandle handle(worker);
  handle.name_ = options.name_;
  return handle;
}

std::shared_ptr<roco::detail::WorkerControl> ControllerWorkers::find(const std::string& name) {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find(workers_, name, &Worker::name);
  return found != workers_.end() ? *found : nullptr;
}

void ControllerWorkers::joinAll() {
  while (true) {  // A callback that is still running may add another worker.
    std::unique_lock lock(mutex_);
    const auto ending = std::exchange(workers_, {});
    lock.unlock();
    if (ending.empty()) {
      return;
    }
    for (const auto& worker : ending) {
      worker->cancel(/*block=*/false);
    }
    for (const auto& worker : ending) {
      worker->join();
    }
  }
}

Outcome ControllerWorkers::failure() noexcept {
  if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) {
    return latestFailure_;
  }
  return {FaultKind::WorkerFailed, {"a worker threw; the log has the exception"}};
}

bool& isInsideController() noexcept {
  // Initial-exec, or a thread's first access could allocate.
  static thread_local bool isInside __attribute__((tls_model("initial-exec"))) = false;
  return isInside;
}

}  // namespace rocoma::detail
