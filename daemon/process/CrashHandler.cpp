#include "process/CrashHandler.hpp"

#include <pthread.h>
#include <sys/prctl.h>
#include <ucontext.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "Daemon.hpp"
#include "message_logger/message_logger.hpp"
#include "process/Backtrace.hpp"
#include "process/ReserveHeap.hpp"
#include "process/ThreadTable.hpp"
#include "workers/Futex.hpp"
#include "workers/Poll.hpp"

namespace rocomad {
namespace {

using namespace std::chrono_literals;
using roco::detail::Message;
using rocoma::CodeOwner;
using rocoma::RunningCode;

/// Linux defines it, and never sends it.
constexpr int kLeaveAllocatorSignal = SIGSTKFLT;
/// A thread that is still inside the allocator after this is waiting for a lock there.
constexpr auto kTimeToLeaveAllocator = 5ms;
constexpr auto kLongestWaitForBacktrace = 200ms;
constexpr auto kShortestTimeToRest = 1s;
constexpr auto kLongestTimeToRest = 5s;
[[maybe_unused]] constexpr std::size_t kStackGuardBytes = std::size_t{sizeof(void*) == 8 ? 64 : 1} << 20U;

/// One crash, on the stack of its thread.
struct Incident {
  /// Zero for a call of `exit`.
  int signal = 0;
  /// What follows the name of the hook or thread in the message.
  Message what;
  const void* instruction = nullptr;
};

enum class CrashProgress : std::uint8_t { None, Begun, HasFault, HasBacktrace };

pid_t daemonProcess = 0;
std::atomic<rocoma::ControlSystem*> survivingSystem{nullptr};
std::atomic<CrashProgress> crashProgress{CrashProgress::None};
rocoma::Fault firstFault;
Backtrace firstBacktrace;
workers::FutexWord endWanted{0};
std::atomic<bool> hasParkedWithSignal{false};
CodeOwner unknownOwner;
CodeOwner daemonOwner{roco::detail::FixedText<rocoma::kMaxNameBytes>("rocomad"), /*isStopLayer=*/true};
constinit thread_local sigjmp_buf* crashJumpTarget = nullptr;

[[noreturn]] void exitBySignal(int signal) noexcept {
  rocoma::runningCode = {};
  if (signal != 0) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
  std::_Exit(kCrashed);
}

/// For work that follows pointers which the crash may have damaged. A second crash only cuts it short.
template <class Work>
void tryRisky(Work work) noexcept {
  sigjmp_buf exit;
  if (sigsetjmp(exit, 1) == 0) {
    crashJumpTarget = &exit;
    work();
  }
  crashJumpTarget = nullptr;
}

void leaveAllocator(int /*signal*/) {
  if (sigjmp_buf* const exit = ownThreadEntry != nullptr ? ownThreadEntry->allocatorExit.load() : nullptr) {
    siglongjmp(*exit, 1);
  }
}

void releaseThreadsFromAllocator() {
  struct sigaction action {};
  action.sa_handler = leaveAllocator;
  action.sa_flags = SA_RESTART;
  sigaction(kLeaveAllocatorSignal, &action, nullptr);
  for (const ThreadEntry& entry : threadEntries()) {
    if (entry.allocatorExit != nullptr && &entry != ownThreadEntry) {
      tgkill(daemonProcess, entry.id, kLeaveAllocatorSignal);
    }
  }
}

/// A crash inside printf leaves the stream locked, and the driver or the next layer may print too.
void unlockStandardStreams() {
  struct StreamLock {  // glibc's _IO_lock_t.
    int word;
    int depth;
    pthread_t owner;
  };
  for (FILE* const stream : {stdout, stderr}) {
    const auto* const lock = static_cast<const StreamLock*>(static_cast<void*>(stream->_lock));
    for (int depth = 0; depth < 16 && lock != nullptr && lock->owner == pthread_self(); ++depth) {
      funlockfile(stream);
    }
  }
}

Message ownThreadName() {
  std::array<char, 16> name{};
  prctl(PR_GET_NAME, name.data());
  return Message("thread '").append(name.data()).append("'");
}

rocoma::Outcome describeCrash(const RunningCode& code, const Incident& incident) {
  Message subject;
  if (code.step != nullptr) {
    tryRisky([&] { subject.append(code.step->adapter->controllerMemberInStep()).append(subject.empty() ? "" : ": "); });
  }
  if (code.hook != nullptr) {
    subject.append(code.hook);
  } else {
    subject.append(code.owner != nullptr ? "its " : "the ").append(ownThreadName().view());
  }
  return {rocoma::FaultKind::Crash, {subject.view(), incident.what.view()}};
}

/// Only the first crash gets a backtrace: the later ones may well follow from it.
bool report(const rocoma::Fault& fault, const Incident& incident) {
  if (CrashProgress none = CrashProgress::None; !crashProgress.compare_exchange_strong(none, CrashProgress::Begun)) {
    return false;
  }
  firstFault = fault;
  crashProgress = CrashProgress::HasFault;
  tryRisky([] { firstBacktrace.capture(); });
  std::this_thread::sleep_for(kTimeToLeaveAllocator);
  releaseThreadsFromAllocator();
  tryRisky([&] { firstBacktrace.describe(incident.instruction); });
  crashProgress = CrashProgress::HasBacktrace;

  const rocoma::LogRankScope room(rocoma::LogRank::Stop);
  MELO_ERROR_STREAM("backtrace of the crash: " << fault.controller.view() << (fault.controller.empty() ? "" : ": ")
                                               << fault.message.view());
  for (const Backtrace::Line& line : firstBacktrace.lines()) {
    MELO_ERROR_STREAM("  " << line.view());
  }
  return true;
}

/// One of the daemon's own threads has run into damage that a controller has done. It can go on with the other heap.
[[noreturn]] void surviveDamagedHeap(rocoma::ControlSystem& system, const Incident& incident, sigjmp_buf& exit) {
  const rocoma::Outcome outcome(rocoma::FaultKind::Crash,
                                {"the heap is damaged, probably by a controller that is not isolated: the allocator",
                                 incident.what.view(), " in the ", ownThreadName().view()});
  report(system.handOverAfterCrash({&unknownOwner}, outcome), incident);
  siglongjmp(exit, 1);
}

[[noreturn]] void park(rocoma::ControlSystem& system, const RunningCode& code, const Incident& incident) {
  tryRisky(unlockStandardStreams);
  const rocoma::Fault fault = system.handOverAfterCrash(code, describeCrash(code, incident));
  workers::demote(gettid());
  workers::nameThread("rocoma-crashed");
  const bool endsProcess = report(fault, incident) && incident.signal != 0;
  hasParkedWithSignal = hasParkedWithSignal || endsProcess;
  workers::Worker::abandonCurrentThread();
  while (endWanted == 0 || !endsProcess) {
    workers::waitWhile(endWanted, endWanted == 0 || endsProcess ? 0 : endWanted.load());
  }
  exitBySignal(incident.signal);
}

/// For a crash that is not survived. If the loop can still tick, the robot is first brought to rest.
[[noreturn]] void endAfterRest(rocoma::ControlSystem* system, const RunningCode& code, const Incident& incident) {
  const rocoma::Outcome outcome = describeCrash(code, incident);
  if (system != nullptr && system->canRunWithoutThisThread()) {
    const workers::TimePoint began = workers::Clock::now();
    report(system->handOverAfterCrash({&daemonOwner}, outcome), incident);
    workers::pollUntil(began + kLongestTimeToRest, [&] {
      return workers::Clock::now() > began + kShortestTimeToRest &&
             system->measuredMotion() != roco::detail::Motion::Moving;
    });
  } else {
    report({outcome.kind, (code.owner != nullptr ? *code.owner : daemonOwner).name, 0, outcome.message}, incident);
  }
  rocoma::flushLog();
  exitBySignal(incident.signal);
}

[[noreturn]] void handleIncident(Incident incident) {
  reserve_heap::isInUse = true;
  const RunningCode code = std::exchange(rocoma::runningCode, {});
  sigjmp_buf* const allocatorExit =
      ownThreadEntry != nullptr ? ownThreadEntry->allocatorExit.exchange(nullptr) : nullptr;
  rocoma::ControlSystem* const system = survivingSystem;
  if (system != nullptr && code.owner != nullptr) {
    incident.what.append(allocatorExit != nullptr
                             ? " inside the allocator; any controller that is not isolated may have damaged the heap"
                             : "");
    park(*system, code, incident);
  }
  if (system != nullptr && allocatorExit != nullptr) {
    surviveDamagedHeap(*system, incident, *allocatorExit);
  }
  endAfterRest(system, code, incident);
}

const void* instructionIn([[maybe_unused]] const mcontext_t& registers) {
  // NOLINTBEGIN(performance-no-int-to-ptr): the kernel gives registers as integers.
#ifdef __x86_64__
  return reinterpret_cast<const void*>(registers.gregs[REG_RIP]);
#elif defined(__aarch64__)
  return reinterpret_cast<const void*>(registers.pc);
#else
  return nullptr;
#endif
  // NOLINTEND(performance-no-int-to-ptr)
}

void onCrashSignal(int signal, siginfo_t* info, void* context) {
  const bool isFromKernel = info->si_code > 0;
  if (getpid() != daemonProcess || (!isFromKernel && info->si_pid != daemonProcess)) {
    exitBySignal(signal);
  }
  if (crashJumpTarget != nullptr) {
    siglongjmp(*crashJumpTarget, 1);
  }
  Incident incident{signal, Message(" crashed with SIG"),
                    instructionIn(static_cast<ucontext_t*>(context)->uc_mcontext)};
  incident.what.append(sigabbrev_np(signal)).append(" (").append(sigdescr_np(signal)).append(")");
  if (isFromKernel && (signal == SIGSEGV || signal == SIGBUS)) {
    incident.what.append(" at address 0x")
        .append(rocoma::formatNumber(reinterpret_cast<std::uintptr_t>(info->si_addr), 16).view());
  }
  handleIncident(incident);
}

void onExit(int code, void* /*argument*/) {
  if (survivingSystem != nullptr && getpid() == daemonProcess) {
    on_exit(onExit, nullptr);  // For the next thread that does the same.
  }
  interceptExit("exit", code);
}

}  // namespace

void installCrashHandler() {
  daemonProcess = getpid();
  pthread_atfork(nullptr, nullptr, [] {
    rocoma::isForkedChild = true;
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, nullptr);
  });
#ifndef ROCOMA_HAS_SANITIZER
  [[maybe_unused]] static const auto* const kMainThread = new ListedThread(nullptr);
  Backtrace::prepare();
  // So that a huge local array ends in a fault, and not in the stack of another thread.
  if (pthread_attr_t defaults; pthread_getattr_default_np(&defaults) == 0) {
    pthread_attr_setguardsize(&defaults, kStackGuardBytes);
    pthread_setattr_default_np(&defaults);
    pthread_attr_destroy(&defaults);
  }
  struct sigaction action {};
  action.sa_sigaction = onCrashSignal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  for (const int signal : kCrashSignals) {
    sigaction(signal, &action, nullptr);
  }
#else
  static_cast<void>(&onCrashSignal);
#endif
}

void surviveCrashes(rocoma::ControlSystem* system) {
  if (survivingSystem.exchange(system) == nullptr && system != nullptr) {
    // For `err` and its like, which call `exit` inside the C library. Registered now, it runs before the destructors of
    // the plugins' static objects.
    on_exit(onExit, nullptr);
  }
}

void endIfCrashed() {
  if (crashProgress == CrashProgress::None) {
    return;
  }
  rocoma::flushLog();
  if (hasParkedWithSignal) {
    workers::incrementAndWake(endWanted);
    std::this_thread::sleep_for(kLongestTimeToRest);
  }
  exitBySignal(0);
}

void interceptExit(std::string_view function, int code) noexcept {
  // The daemon itself uses only _exit while the loop runs.
  const bool isForeign = rocoma::runningCode.owner != nullptr || (survivingSystem != nullptr && function != "_exit");
  if (isForeign && getpid() == daemonProcess) {
    handleIncident(
        {0, Message(" called ").append(function).append("(").append(rocoma::formatNumber(code).view()).append(")")});
  }
}

std::optional<rocoma::Fault> firstCrash() {
  workers::pollUntil(workers::Clock::now() + kLongestWaitForBacktrace,
                     [] { return crashProgress >= CrashProgress::HasFault || !reserve_heap::isInUse; });
  return crashProgress >= CrashProgress::HasFault ? std::optional(firstFault) : std::nullopt;
}

std::vector<std::string> backtraceOf(const rocoma::Fault& fault) {
  const auto crash = fault.kind == rocoma::FaultKind::Crash ? firstCrash() : std::nullopt;
  if (!crash || crash->tick != fault.tick || crash->message.view() != fault.message.view()) {
    return {};
  }
  static const workers::TimePoint kDeadline = workers::Clock::now() + kLongestWaitForBacktrace;
  std::vector<std::string> lines;
  if (workers::pollUntil(kDeadline, [] { return crashProgress == CrashProgress::HasBacktrace; })) {
    for (const Backtrace::Line& line : firstBacktrace.lines()) {
      lines.emplace_back(line.view());
    }
  }
  return lines;
}

}  // namespace rocomad
