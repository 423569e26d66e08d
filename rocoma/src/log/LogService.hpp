#pragma once

#include "workers/Clock.hpp"

namespace rocoma {

// Any thread but the control thread.

/// From now until the process ends, roco's log goes through a fixed queue to a thread that writes to standard error.
/// When the queue is full, lines are dropped and counted. Further calls do nothing.
void startLogService();

/// Blocks until the lines logged so far are written, or for `patience` if standard error is stuck.
void flushLog(workers::Duration patience = std::chrono::milliseconds(500));

}  // namespace rocoma
