// How a controller's process ends. Telling the daemon first spares the tick a core dump and the process's teardown.
#pragma once

#include <cstddef>

#include "adapters/isolation/SharedMemory.hpp"

namespace rocoma::isolation {

/// Main thread, once. From now on a crash or a call of `exit` tells the daemon before it ends the process.
void prepareExitReport(Header& header, Generation generation);

/// For each thread of ours that runs the controller's code, so that even a stack overflow is reported.
void prepareSignalStack();

/// Main thread, once. From now on the process can allocate this much more, and dies when it asks for more than that.
void limitMemory(std::size_t mebibytes);

/// Main thread. The process ends, as one whose start has hung, after this many seconds; 0 calls that off.
void setStartTimeout(unsigned seconds);

/// Any thread.
[[noreturn]] void exitWithFault(const detail::Outcome& cause) noexcept;

}  // namespace rocoma::isolation
