#include "adapters/isolation/host/ExitReport.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <new>
#include <string>

#include "adapters/isolation/ChildProcess.hpp"
#include "log/LogService.hpp"
#include "safety/ShortText.hpp"
#include "workers/RealTime.hpp"

namespace rocoma::isolation {
namespace {

constexpr std::size_t kSignalStackBytes = std::size_t{128} * 1024;
constexpr auto kTimeForTheLog = std::chrono::milliseconds(50);

Header* sharedHeader = nullptr;
Generation ownGeneration = 0;
std::size_t memoryLimit = 0;
std::atomic<bool> hasReported{false};

void reportExit(const detail::Outcome& cause) noexcept {
  if (!hasReported.exchange(true)) {
    sharedHeader->exitCause.store(cause);
    sharedHeader->dying = ownGeneration;
    sharedHeader->wakeDaemon();
  }
  workers::demote(gettid());
  flushLog(kTimeForTheLog);  // What it logged last is what its author will want to read.
}

void onCrash(int signal) {
  reportExit(describeSignal("was killed by", signal));
  std::raise(signal);  // The handler has been reset, so this leaves a core file where those are wanted.
}

void onOutOfMemory() {
  reportExit({detail::FaultKind::Crash,
              {"its process exceeded its memory_limit_mb of ", formatNumber(memoryLimit).view(),
               " and was ended by SIGABRT"}});
  std::abort();
}

/// What counts against RLIMIT_DATA.
std::size_t dataBytesInUse() {
  std::ifstream status("/proc/self/status");
  std::size_t kibibytes = 0;
  for (std::string word; status >> word && !(word == "VmData:" && status >> kibibytes);) {
  }
  return kibibytes * 1024;
}

}  // namespace

void prepareExitReport(Header& header, Generation generation) {
  sharedHeader = &header;
  ownGeneration = generation;
  struct sigaction action {};
  action.sa_handler = onCrash;
  action.sa_flags = static_cast<int>(SA_ONSTACK | SA_RESETHAND);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP}) {
    sigaction(signal, &action, nullptr);
  }
  on_exit(
      [](int code, void* /*argument*/) {
        reportExit(describeExit(code));
        std::_Exit(code);  // Destructors would race with the other threads.
      },
      nullptr);
  std::ofstream("/proc/self/oom_score_adj") << 1000;  // If the machine runs out of memory, this goes before the daemon.
}

void prepareSignalStack() {
  stack_t stack{};
  stack.ss_size = kSignalStackBytes;
  stack.ss_sp = mmap(nullptr, stack.ss_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (stack.ss_sp != MAP_FAILED) {
    sigaltstack(&stack, nullptr);
  }
}

void limitMemory(std::size_t mebibytes) {
  memoryLimit = mebibytes;
  rlimit limit{};
  getrlimit(RLIMIT_DATA, &limit);
  limit.rlim_cur = std::min<rlim_t>(limit.rlim_max, dataBytesInUse() + (mebibytes << 20U));
  setrlimit(RLIMIT_DATA, &limit);
  std::set_new_handler(onOutOfMemory);
}

void setStartTimeout(unsigned seconds) {
  static struct sigaction previous {};
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) {
    exitWithFault({detail::FaultKind::Hang, {"create did not return within switch_timeout_s"}});
  };
  alarm(0);
  sigaction(SIGALRM, seconds > 0 ? &action : &previous, seconds > 0 ? &previous : nullptr);
  alarm(seconds);
}

void exitWithFault(const detail::Outcome& cause) noexcept {
  reportExit(cause);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace rocoma::isolation
