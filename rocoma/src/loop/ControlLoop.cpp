#include "loop/ControlLoop.hpp"

#include <unistd.h>

#include <algorithm>

#include "message_logger/message_logger.hpp"
#include "rocoma/detail/ControllerWorkers.hpp"
#include "safety/ShortText.hpp"
#include "workers/Poll.hpp"

namespace rocoma {
namespace {

// A controller, its emergency controller and failproof can hang one after the other, before any thread is replaced.
constexpr int kStandbys = 3;

}  // namespace

ControlLoop::ControlLoop(const RealTimeOptions& options, const Watchdog::Limits& limits, RobotLink& robot,
                         ManagerState& shared, Ticker& ticker, std::function<void()> onRobotLost)
    : options_(options),
      period_(limits.period),
      isPacedByRobot_(robot.pacesLoop()),
      shared_(shared),
      ticker_(ticker),
      cycle_(robot, shared, ticker),
      watchdog_(limits, robot, shared, ticker),
      onRobotLost_(std::move(onRobotLost)) {
  watchdogThread_.post([this] { prepareWatchdogThread(); });
  watchdogThread_.flush();
  watchdogThread_.setTask([this] { return watch(); });
  while (standbys_ <= kStandbys) {  // One more, which becomes the first control thread.
    addStandby();
  }
  refillThread_.setTask([this] { return refillStandbys(), workers::kNever; });
}

void ControlLoop::start() {
  if (report_.granted.locksMemory) {
    workers::lockMemory();  // Again, for the libraries that the robot has loaded since.
  }
  schedule_ = workers::Schedule(workers::Clock::now(), period_);
  isTicking_ = true;
  takeOver_.notify();
}

void ControlLoop::stop() {
  isStopping_ = true;
  // The watchdog goes on until then, so even a last tick that hangs ends this wait.
  workers::pollUntil(workers::TimePoint::max(), [&] { return !isTicking_ || isRobotLost_; });
  isEnding_ = true;
  watchdogThread_.finish();
  refillThread_.finish();

  for (std::size_t i = 0; i < runners_.size(); ++i) {
    takeOver_.notify();
  }
}

bool ControlLoop::joinThreads() {
  const bool isClean = !isTicking_ && !ticker_.hasAbandonedThread();
  for (Runner& runner : runners_) {
    runner.thread.finish(isClean ? workers::kNever : workers::Clock::now());
  }
  return isClean;
}

LoopTiming ControlLoop::timing() const {
  return {cycle_.wakeUpLatency().summarize(), cycle_.tickTime().summarize(), overruns_.get(), missedPeriods_.get()};
}

/// Finds out what is granted, on the thread that needs the most.
void ControlLoop::prepareWatchdogThread() {
  const auto isGranted = [&](const workers::Denial& denial) {
    if (denial) {
      report_.denials.push_back(*denial);
    }
    return !denial;
  };
  if (const int priority = options_.priority; priority > 0 && isGranted(workers::setRealTimePriority(priority))) {
    const auto denial = workers::setRealTimePriority(priority + 1);
    report_.granted.priority =
        denial ? priority - 1 : priority;  // A spinning controller must never starve this thread.
    isGranted(denial ? "the loop runs at priority " + std::to_string(priority - 1) + ", below its watchdog: " + *denial
                     : denial);
  }
  // On the loop's core, a stall of that core delays the watchdog too, which is how it tells a stall from a hang.
  if (options_.cpu && isGranted(workers::pinToCpu(*options_.cpu))) {
    report_.granted.cpu = options_.cpu;
  }
  report_.granted.locksMemory = options_.locksMemory && isGranted(workers::lockMemory());
  if (options_.holdsCpuLatency && report_.granted.priority > 0) {
    report_.cpuLatencyDenial = workers::holdCpuLatency(cpuLatency_);
    report_.granted.holdsCpuLatency = !report_.cpuLatencyDenial;
  }
  workers::prepareRealTimeThread();
}

Fault ControlLoop::handOverAfterCrash(const RunningCode& code, const Outcome& outcome) noexcept {
  const bool wasControlThread = code.step != nullptr && ticker_.abandonSelf(*code.step);
  const Fault fault = shared_.stopForCrash(*code.owner, outcome);
  if (wasControlThread) {
    takeOver_.notify();
  }
  shared_.wakeManager();
  return fault;
}

workers::TimePoint ControlLoop::watch() {
  const Watchdog::Verdict verdict = watchdog_.check(workers::Clock::now());
  if (verdict.action == Watchdog::Verdict::Action::ReplaceControlThread) {
    workers::demote(controlThread_);
    takeOver_.notify();
    shared_.wakeManager();
  } else if (verdict.action == Watchdog::Verdict::Action::GiveUp && !isRobotLost_.exchange(true)) {
    workers::demote(controlThread_);
    refillThread_.wake();
  }
  return verdict.nextCheck;
}

void ControlLoop::addStandby() {
  Runner& runner = runners_.emplace_back();
  runner.thread.post([this, &runner] {
    standBy();
    runner.hasEnded = true;
    refillThread_.wake();
  });
  ++standbys_;
}

void ControlLoop::standBy() {
  if (report_.granted.cpu) {
    workers::pinToCpu(*report_.granted.cpu);
  }
  if (report_.granted.priority > 0) {
    workers::setRealTimePriority(report_.granted.priority);
  }
  workers::prepareRealTimeThread();
  detail::isInsideController() = true;
  takeOver_.wait();
  if (!isEnding_) {
    controlThread_ = gettid();
    workers::nameThread("rocoma-loop");
    --standbys_;
    refillThread_.wake();
    runTicks();
  }
}

void ControlLoop::runTicks() {
  // A thread that takes over must command the robot at once, so it begins with a tick rather than with a sleep.
  for (const auto* tick = cycle_.run(); tick != nullptr; tick = cycle_.run(schedule_.next())) {
    if (const std::uint64_t missed = planNextTick(tick->began, ticker_.clock().now()); missed > 0) {
      overruns_.add();
      missedPeriods_.add(missed);
      ticker_.warn("",
                   {FaultKind::Overrun, {"the loop was late and skipped ", formatNumber(missed).view(), " period(s)"}},
                   overrunThrottle_);
    }
    if (isStopping_) {
      isTicking_ = false;
      return;
    }
    workers::sleepUntil(schedule_.next());
  }
}

/// Returns the number of periods that were missed.
std::uint64_t ControlLoop::planNextTick(workers::TimePoint began, workers::TimePoint ended) {
  if (!isPacedByRobot_) {
    return schedule_.advance(ended);
  }
  // The robot's read does the waiting. The pause only keeps one that fails at once from making the loop spin.
  // The device that does the waiting may be away for its recovery, and the others still need their usual rate.
  const bool isUnpaced = ended < began + period_ / 4 && cycle_.health() == RobotHealth::Recovering;
  schedule_ = workers::Schedule(std::max(ended, began + (isUnpaced ? period_ : period_ / 4)), period_);
  return static_cast<std::uint64_t>(std::max<workers::Duration::rep>((ended - began - period_ / 2) / period_, 0));
}

/// Does, at ordinary priority, what the real-time threads must not: starting and joining threads, and calling out.
void ControlLoop::refillStandbys() try {
  if (isRobotLost_) {
    onRobotLost_();
  }
  runners_.remove_if([](Runner& runner) { return runner.hasEnded && runner.thread.finish(); });
  while (standbys_ < kStandbys) {
    addStandby();
  }
} catch (const std::system_error& error) {
  MELO_ERROR("no new standby thread could be started (%s); %d are left", error.what(), standbys_.load());
}

}  // namespace rocoma
