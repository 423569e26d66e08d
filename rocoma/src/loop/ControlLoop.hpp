#pragma once

#include <atomic>
#include <list>

#include "loop/ControlCycle.hpp"
#include "loop/Watchdog.hpp"
#include "workers/Wakeup.hpp"

namespace rocoma {

/// The real-time threads. One of them is the control thread, and runs the cycle on a fixed grid of times. Others stand
/// by, and the watchdog's thread hands the loop to one of them when the control thread hangs in a controller.
class ControlLoop {
 public:
  /// Starts the threads and asks for real time; nothing ticks before `start`. `onRobotLost` is called on an ordinary
  /// thread when the robot has hung permanently.
  ControlLoop(const RealTimeOptions& options, const Watchdog::Limits& limits, RobotLink& robot, ManagerState& shared,
              Ticker& ticker, std::function<void()> onRobotLost);
  ControlLoop(const ControlLoop&) = delete;
  ControlLoop& operator=(const ControlLoop&) = delete;
  /// `joinThreads` must have returned true. Otherwise threads still use this object, and it has to be leaked.
  ~ControlLoop() = default;

  // The owner's thread.

  void start();
  /// Ends the ticking, and blocks until the robot is no longer in use or is lost.
  void stop();
  /// Last, so that hung calls have had their time to return. False if a thread is still inside one.
  bool joinThreads();

  // Any thread.

  /// For a thread that has crashed in `code`, and will never go on. Stops the robot, and has a standby take the loop
  /// over if this was the control thread. It is safe in a signal handler.
  Fault handOverAfterCrash(const RunningCode& code, const Outcome& outcome) noexcept;
  /// Whether the loop can go on without the calling thread.
  bool canRunWithoutThisThread() const noexcept { return isTicking_ && controlThread_ != gettid(); }

  const RealTimeReport& realTime() const { return report_; }
  LoopTiming timing() const;
  RobotHealth robotHealth() const { return watchdog_.isRobotHung() ? RobotHealth::Hung : cycle_.health(); }
  bool isRobotLost() const { return isRobotLost_; }
  ControlCycle& cycle() { return cycle_; }

 private:
  struct Runner {
    workers::Worker thread{"rocoma-standby"};
    std::atomic<bool> hasEnded{false};
  };

  workers::TimePoint watch();
  void prepareWatchdogThread();
  void addStandby();
  void standBy();
  void runTicks();
  std::uint64_t planNextTick(workers::TimePoint began, workers::TimePoint ended);
  void refillStandbys();

  const RealTimeOptions options_;
  const workers::Duration period_;
  const bool isPacedByRobot_;
  ManagerState& shared_;
  Ticker& ticker_;
  ControlCycle cycle_;
  Watchdog watchdog_;
  std::function<void()> onRobotLost_;
  RealTimeReport report_;
  workers::FileDescriptor cpuLatency_;

  // The control thread's.
  workers::Schedule schedule_{{}, period_};
  WarningThrottle overrunThrottle_;
  workers::Counter overruns_;
  workers::Counter missedPeriods_;

  std::atomic<pid_t> controlThread_{0};
  std::atomic<int> standbys_{0};
  std::atomic<bool> isTicking_{false};
  std::atomic<bool> isStopping_{false};
  std::atomic<bool> isEnding_{false};
  std::atomic<bool> isRobotLost_{false};
  workers::Wakeup takeOver_;

  std::list<Runner> runners_;  // For refillThread_, while that runs.
  workers::Worker watchdogThread_{"rocoma-watchdog"};
  workers::Worker refillThread_{"rocoma-keeper"};
};

}  // namespace rocoma
