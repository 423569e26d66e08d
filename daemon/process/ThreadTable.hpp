// Every thread of the daemon's process, whoever has started it.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <csetjmp>
#include <ctime>
#include <span>

#include "system/Assembly.hpp"

namespace rocomad {

/// Any thread.
struct alignas(64) ThreadEntry {
  /// Zero while the entry is free.
  std::atomic<pid_t> id{0};
  /// The controller whose code has started it, if any did.
  std::atomic<rocoma::CodeOwner*> owner{nullptr};
  std::atomic<clockid_t> cpuClock{0};
  /// Set while it is inside the C library's allocator: where it can go on from if that crashes or stays locked.
  std::atomic<sigjmp_buf*> allocatorExit{nullptr};
};

/// Null in a thread that is not in the table. That has room for 4,096.
extern constinit thread_local ThreadEntry* ownThreadEntry;

/// Any thread. Some of them are free.
std::span<ThreadEntry> threadEntries() noexcept;

/// Puts the calling thread into the table, and gives it a stack for the crash handler. It does not fail.
class ListedThread {
 public:
  explicit ListedThread(rocoma::CodeOwner* owner) noexcept;
  ListedThread(const ListedThread&) = delete;
  ListedThread& operator=(const ListedThread&) = delete;
  ~ListedThread();

 private:
  void* signalStack_;
};

}  // namespace rocomad
