#pragma once

#include <csignal>
#include <functional>
#include <mutex>

#include "workers/Worker.hpp"

namespace rocomad {

/// Takes the signals that ask for a shutdown or a stop on a thread of its own, so that none interrupts a system call of
/// the robot's or a controller's. It also keeps stray signals from ending or pausing the process.
/// Main thread; make it before any other thread, which then inherits the mask.
class SignalThread {
 public:
  struct Handlers {
    std::function<void(int)> onSignal;
    /// Called about every `period`, if set.
    std::function<void()> onPeriod;
    workers::Duration period = std::chrono::hours(1);
    /// SCHED_FIFO, or 0.
    int priority = 0;
  };

  /// Until it has handlers, a signal ends the process at once: nothing has been opened that needs closing.
  SignalThread();
  SignalThread(const SignalThread&) = delete;
  SignalThread& operator=(const SignalThread&) = delete;
  ~SignalThread();

  /// The previous ones are not running any more when this returns.
  void setHandlers(Handlers handlers);

 private:
  workers::TimePoint serveOneSignal();

  sigset_t handled_{};
  std::mutex mutex_;
  Handlers handlers_;
  bool isEnding_ = false;
  std::optional<workers::Worker> thread_;
};

}  // namespace rocomad
