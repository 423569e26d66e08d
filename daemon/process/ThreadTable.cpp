#include "process/ThreadTable.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <csignal>

namespace rocomad {
namespace {

constexpr std::size_t kSignalStackBytes = std::size_t{256} * 1024;

constinit std::array<ThreadEntry, 4096> threadTable;
constinit std::atomic<std::size_t> threadEntriesUsed{0};

}  // namespace

constinit thread_local ThreadEntry* ownThreadEntry = nullptr;

std::span<ThreadEntry> threadEntries() noexcept { return std::span(threadTable).first(threadEntriesUsed); }

ListedThread::ListedThread(rocoma::CodeOwner* owner) noexcept
    : signalStack_(
          mmap(nullptr, kSignalStackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0)) {
  if (const stack_t stack{signalStack_, 0, kSignalStackBytes}; signalStack_ != MAP_FAILED) {
    sigaltstack(&stack, nullptr);
  }
  const pid_t id = gettid();
  for (std::size_t i = 0; i < threadTable.size() && ownThreadEntry == nullptr; ++i) {
    if (pid_t none = 0; threadTable[i].id.compare_exchange_strong(none, id)) {
      clockid_t clock = 0;
      pthread_getcpuclockid(pthread_self(), &clock);
      threadTable[i].cpuClock = clock;
      threadTable[i].owner = owner;
      ownThreadEntry = &threadTable[i];
      for (std::size_t used = threadEntriesUsed; used <= i && !threadEntriesUsed.compare_exchange_weak(used, i + 1);) {
      }
    }
  }
}

ListedThread::~ListedThread() {
  if (ThreadEntry* const entry = std::exchange(ownThreadEntry, nullptr)) {
    entry->owner = nullptr;
    entry->id = 0;
  }
  if (const stack_t none{nullptr, SS_DISABLE, 0}; signalStack_ != MAP_FAILED && sigaltstack(&none, nullptr) == 0) {
    munmap(signalStack_, kSignalStackBytes);
  }
}

}  // namespace rocomad
