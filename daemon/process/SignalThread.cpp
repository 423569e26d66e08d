#include "process/SignalThread.hpp"

#include <pthread.h>

#include <atomic>
#include <cstdlib>
#include <vector>

#include "message_logger/message_logger.hpp"

namespace rocomad {
namespace {

constexpr int kSignalExitBase = 128;
/// Has the thread read its handlers again. By default it does nothing.
constexpr int kWakeSignal = SIGWINCH;

std::atomic<pid_t> signalThreadId{0};

bool hasDisposition(int signal, void (*disposition)(int)) {
  struct sigaction present {};
  return sigaction(signal, nullptr, &present) == 0 && present.sa_handler == disposition;
}

void setHandler(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

/// For a thread that has unblocked one of ours. In a child of `fork` it has its usual effect.
void passToSignalThread(int signal) {
  const int error = errno;
  if (tgkill(getpid(), signalThreadId, signal) != 0) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
  errno = error;
}

/// Each would end the process. Unlike SIG_IGN, a handler is not passed on to the programs that a controller starts.
void ignoreStraySignals() {
  std::vector signals = {SIGALRM, SIGVTALRM, SIGPROF, SIGUSR2, SIGIO, SIGPWR};
  for (int signal = SIGRTMIN; signal <= SIGRTMAX; ++signal) {
    signals.push_back(signal);
  }
  for (const int signal : signals) {
    if (hasDisposition(signal, SIG_DFL)) {
      setHandler(signal, [](int stray) {
        const int error = errno;
        MELO_WARN_THROTTLE(1.0, "signal %d has no handler, and is ignored", stray);
        errno = error;
      });
    }
  }
}

}  // namespace

SignalThread::SignalThread() {
  std::signal(SIGPIPE, SIG_IGN);  // A closed log pipe or client must not end the daemon,
  std::signal(SIGTSTP, SIG_IGN);  // and neither Ctrl-Z nor a use of the terminal may leave the robot without commands.
  std::signal(SIGTTIN, SIG_IGN);
  std::signal(SIGTTOU, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A recording that passes `ulimit -f` then fails like one on a full disk.
  ignoreStraySignals();
  sigemptyset(&handled_);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGUSR1}) {
    // As under nohup. A script's background job starts with SIGINT ignored too, and that one is still meant.
    if ((signal != SIGHUP && signal != SIGQUIT) || !hasDisposition(signal, SIG_IGN)) {
      sigaddset(&handled_, signal);
      setHandler(signal, passToSignalThread);
    }
  }
  sigaddset(&handled_, kWakeSignal);
  pthread_sigmask(SIG_BLOCK, &handled_, nullptr);
  thread_.emplace("rocoma-signals").post([] { signalThreadId = gettid(); });
  thread_->flush();
  thread_->setTask([this] { return serveOneSignal(); });
}

SignalThread::~SignalThread() {
  const std::lock_guard lock(mutex_);
  isEnding_ = true;
  tgkill(getpid(), signalThreadId, kWakeSignal);
}

void SignalThread::setHandlers(Handlers handlers) {
  const std::lock_guard lock(mutex_);
  handlers_ = std::move(handlers);
  const sched_param parameters{handlers_.priority};
  sched_setscheduler(signalThreadId, handlers_.priority > 0 ? SCHED_FIFO : SCHED_OTHER, &parameters);
  tgkill(getpid(), signalThreadId, kWakeSignal);
}

workers::TimePoint SignalThread::serveOneSignal() {
  std::unique_lock lock(mutex_);
  if (isEnding_) {
    return workers::kNever;
  }
  const timespec period = workers::toTimespec(workers::TimePoint(handlers_.period));
  lock.unlock();
  const int signal = sigtimedwait(&handled_, nullptr, &period);
  lock.lock();
  if (signal > 0 && signal != kWakeSignal) {
    handlers_.onSignal ? handlers_.onSignal(signal) : std::_Exit(kSignalExitBase + signal);
  }
  if (handlers_.onPeriod) {
    handlers_.onPeriod();
  }
  return workers::Clock::now();
}

}  // namespace rocomad
