#include "SignalThread.hpp"

#include <pthread.h>

#include <csignal>
#include <cstdlib>

#include "workers/RealTime.hpp"

namespace rocomad {
namespace {

constexpr int kSignalExitBase = 128;

sigset_t handledSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGUSR1}) {
    sigaddset(&signals, signal);
  }
  return signals;
}

}  // namespace

SignalThread::SignalThread() {
  std::signal(SIGPIPE, SIG_IGN);  // A closed log pipe or client must not end the daemon,
  std::signal(SIGTSTP, SIG_IGN);  // and Ctrl-Z must not leave the robot without commands.
  std::signal(SIGTTOU, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A recording that passes `ulimit -f` then fails like one on a full disk.
  const sigset_t signals = handledSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  thread_ = std::thread([this] { work(); });
}

SignalThread::~SignalThread() {
  {
    const std::lock_guard lock(mutex_);
    isEnding_ = true;
    pthread_kill(thread_.native_handle(), SIGUSR1);
  }
  thread_.join();
}

void SignalThread::setHandler(Handler handler) {
  const std::lock_guard lock(mutex_);
  handler_ = std::move(handler);
}

void SignalThread::work() {
  workers::prepareOrdinaryThread("rocoma-signals");
  const sigset_t signals = handledSignals();
  for (int signal = 0; sigwait(&signals, &signal) == 0;) {
    const std::lock_guard lock(mutex_);
    if (isEnding_) {
      return;
    }
    if (!handler_) {
      std::_Exit(kSignalExitBase + signal);
    }
    handler_(signal);
  }
}

}  // namespace rocomad
