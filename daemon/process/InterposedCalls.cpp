// rocomad's own versions of the calls by which a controller could end, starve or disarm the whole process. For any
// other caller they do what the C library's do.
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <new>

#include "message_logger/message_logger.hpp"
#include "process/CrashHandler.hpp"
#include "process/NextDefinition.hpp"
#include "process/PriorityGuard.hpp"
#include "process/ReserveHeap.hpp"
#include "process/ThreadTable.hpp"

namespace {

using rocoma::runningCode;
using rocomad::NextDefinition;
using SignalHandler = void (*)(int);

constinit NextDefinition<void(int)> nextExit("exit");
constinit NextDefinition<void(int)> nextQuickExit("quick_exit");
constinit NextDefinition<int(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*)> nextCreate("pthread_create");
constinit NextDefinition<int(pthread_t, int, const sched_param*)> nextSetSchedParam("pthread_setschedparam");
constinit NextDefinition<int(pid_t, int, const sched_param*)> nextSetScheduler("sched_setscheduler");
constinit NextDefinition<int(int, const struct sigaction*, struct sigaction*)> nextSigaction("sigaction");
constinit NextDefinition<SignalHandler(int, SignalHandler)> nextSignal("signal");
constinit NextDefinition<int(int, const sigset_t*, sigset_t*)> nextSigmask("pthread_sigmask");

bool isControllersCall() { return runningCode.owner != nullptr && !rocoma::isForkedChild; }

struct Scheduling {
  int policy = SCHED_OTHER;
  sched_param parameters{};
};

Scheduling capPriority(int policy, const sched_param& wanted) {
  const int highest = rocomad::highestControllerPriority;
  if (!isControllersCall() || wanted.sched_priority <= highest) {
    return {policy, wanted};
  }
  MELO_WARN_THROTTLE_STREAM(1.0, runningCode.owner->name.view()
                                     << ": a thread gets priority " << highest << " instead of "
                                     << wanted.sched_priority << ", to stay below the control thread");
  return {highest > 0 ? policy : SCHED_OTHER | (policy & SCHED_RESET_ON_FORK), {highest}};
}

bool mayRescheduleSelf() {
  if (runningCode.step == nullptr || rocoma::isForkedChild) {
    return true;
  }
  MELO_WARN_THROTTLE_STREAM(1.0, runningCode.owner->name.view() << ": it may not change the control thread's priority");
  return false;
}

bool mayHandle(int signal) {
  if (!isControllersCall() || std::ranges::count(rocomad::kCrashSignals, signal) == 0) {
    return true;
  }
  MELO_WARN_THROTTLE_STREAM(1.0, runningCode.owner->name.view()
                                     << ": its handler for SIG" << sigabbrev_np(signal)
                                     << " is not installed, since the daemon needs its own; set isolate: true");
  return false;
}

struct ThreadStart {
  void* (*function)(void*);
  void* argument;
  rocoma::CodeOwner* owner;
  bool isFromControlThread;
};

void* runThread(void* start) {
  const auto [function, argument, owner, isFromControlThread] = *static_cast<ThreadStart*>(start);
  void* result = nullptr;
  {
    const rocomad::ListedThread listed(owner);
    delete static_cast<ThreadStart*>(start);  // Only a listed thread can be freed from a locked allocator.
    runningCode = {owner};
    if (sched_param own{};
        owner != nullptr && sched_getparam(0, &own) == 0 && own.sched_priority > rocomad::highestControllerPriority) {
      pthread_setschedparam(pthread_self(), SCHED_FIFO, &own);
    }
    if (owner != nullptr && isFromControlThread) {
      workers::nameThread(std::string(owner->name.view()).c_str());
      workers::runOnOrdinaryCpus();
    }
    result = function(argument);
  }
  if (rocomad::reserve_heap::isInUse && result == nullptr) {
    syscall(SYS_exit, 0);  // The C library would give this thread's cache back to the old heap.
  }
  return result;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name,bugprone-reserved-identifier)
extern "C" {

void _exit(int code) {
  rocomad::interceptExit("_exit", code);
  while (true) {
    syscall(SYS_exit_group, code);
  }
}

void _Exit(int code) noexcept { _exit(code); }

void exit(int code) noexcept {
  rocomad::interceptExit("exit", code);
  nextExit(code);
  _exit(code);
}

void quick_exit(int code) noexcept {
  rocomad::interceptExit("quick_exit", code);
  nextQuickExit(code);
  _exit(code);
}

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*function)(void*),
                   void* argument) noexcept {
  auto* const start =
      new (std::nothrow) ThreadStart{function, argument, runningCode.owner, runningCode.step != nullptr};
  const int error = start != nullptr ? nextCreate(thread, attributes, runThread, start) : EAGAIN;
  if (error != 0) {
    delete start;
  }
  return error;
}

int pthread_setschedparam(pthread_t thread, int policy, const sched_param* parameters) noexcept {
  if (pthread_equal(thread, pthread_self()) != 0 && !mayRescheduleSelf()) {
    return EPERM;
  }
  const Scheduling allowed = capPriority(policy, *parameters);
  return nextSetSchedParam(thread, allowed.policy, &allowed.parameters);
}

int sched_setscheduler(pid_t thread, int policy, const sched_param* parameters) noexcept {
  if ((thread == 0 || thread == gettid()) && !mayRescheduleSelf()) {
    return errno = EPERM, -1;
  }
  const Scheduling allowed = capPriority(policy, *parameters);
  return nextSetScheduler(thread, allowed.policy, &allowed.parameters);
}

int sigaction(int signal, const struct sigaction* action, struct sigaction* previous) noexcept {
  return nextSigaction(signal, action != nullptr && mayHandle(signal) ? action : nullptr, previous);
}

// A crash with its signal blocked would end the process at once.
int pthread_sigmask(int how, const sigset_t* signals, sigset_t* previous) noexcept {
  if (signals == nullptr || how == SIG_UNBLOCK) {
    return nextSigmask(how, signals, previous);
  }
  sigset_t allowed = *signals;
  for (const int signal : rocomad::kCrashSignals) {
    sigdelset(&allowed, signal);
  }
  return nextSigmask(how, &allowed, previous);
}

int sigprocmask(int how, const sigset_t* signals, sigset_t* previous) noexcept {
  const int error = pthread_sigmask(how, signals, previous);
  return error == 0 ? 0 : (errno = error, -1);
}

SignalHandler signal(int signal, SignalHandler handler) noexcept {
  return mayHandle(signal) ? nextSignal(signal, handler) : SIG_DFL;
}
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name,bugprone-reserved-identifier)

namespace {

/// The crash handler calls these, and must not wait for the dynamic linker's lock to find them.
[[gnu::constructor]] void findDefinitions() {
  nextSetScheduler.find();
  nextSetSchedParam.find();
  nextSigaction.find();
  nextSignal.find();
  nextSigmask.find();
  nextCreate.find();
}

}  // namespace
