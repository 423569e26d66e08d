// Real-time set-up. Each call that can be denied returns why, in a sentence for the user, or nothing on success.
// Any thread, before its real-time work begins, unless a function says otherwise.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "workers/Clock.hpp"
#include "workers/FileDescriptor.hpp"

namespace workers {

using Denial = std::optional<std::string>;

/// SCHED_FIFO at `priority` for the calling thread. Threads and processes that it starts do not inherit that.
Denial setRealTimePriority(int priority);

Denial pinToCpu(int cpu);

/// Before other threads do real work. Notes the CPUs that the process may use. All threads that are not pinned then run
/// on those, but for `reserved`, unless that is the only one.
void chooseOrdinaryCpus(std::optional<int> reserved);
/// Moves the calling thread there. Without that choice, to the CPUs of the main thread.
void runOnOrdinaryCpus() noexcept;

/// Keeps every CPU out of idle states that take time to leave, for as long as `hold` stays open.
Denial holdCpuLatency(FileDescriptor& hold);

/// Gives the calling thread a copy of the table of file descriptors, so that no other thread can use up or close its
/// own. With `keepsAll` false the copy has only the standard streams. False if the kernel refuses; it then shares as
/// before.
bool usePrivateDescriptors(bool keepsAll) noexcept;

/// The highest CPU that the calling thread may run on. The lowest tend to get the interrupts.
int lastAllowedCpu();

/// Keeps the process in RAM, and loads all its code, so that not even the first emergency tick waits for the disk.
/// Call it when every library is loaded.
Denial lockMemory();

/// Lets the programs that this thread starts inherit its capabilities for real time. Those from `setcap` are not
/// inherited otherwise. It does not fail.
void passOnRealTimeRights() noexcept;

/// Touches the calling thread's stack ahead of time, and takes the slack out of its timers.
void prepareRealTimeThread();

/// Names the calling thread, and undoes any real-time priority, pinning and floating-point mode that it inherited from
/// its creator.
void prepareOrdinaryThread(const std::string& name);

/// The kernel keeps the first 15 bytes. For the control thread too.
void nameThread(const char* name) noexcept;

/// Takes the real-time priority from the thread with this kernel id, so that it cannot keep a core from others.
/// Never allocates or waits.
void demote(pid_t thread) noexcept;

/// Sleeps until an absolute time. For the control thread too.
void sleepUntil(TimePoint time) noexcept;

}  // namespace workers
