// Waiting on a word in memory that another process shares. Unlike a semaphore there, the word has no state that the
// other process could corrupt into an error. Any thread, the control thread too.
#pragma once

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstdint>

namespace workers {

using FutexWord = std::atomic<std::uint32_t>;
static_assert(sizeof(FutexWord) == sizeof(std::uint32_t) && FutexWord::is_always_lock_free);

/// Blocks while `word` is `seen`. It may also return for no reason.
inline void waitWhile(const FutexWord& word, std::uint32_t seen) noexcept {
  syscall(SYS_futex, &word, FUTEX_WAIT, seen, nullptr, nullptr, 0);
}

/// Changes `word`, and wakes whoever waits on it. Never waits, and is safe in a signal handler.
inline void incrementAndWake(FutexWord& word) noexcept {
  ++word;
  syscall(SYS_futex, &word, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

}  // namespace workers
