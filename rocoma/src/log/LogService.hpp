#pragma once

#include <cstdint>

#include "workers/Clock.hpp"

namespace rocoma {

// Any thread but the control thread.

/// From now until the process ends, roco's log goes through a fixed queue to a thread that writes to standard error.
/// When the queue is full, lines are dropped and counted. Further calls do nothing. With `keepsOwnStream` it goes on
/// writing to the present standard error, even if other code closes or replaces that.
void startLogService(bool keepsOwnStream = false);

/// Each rank has room in the queue that the ranks before it cannot use up.
enum class LogRank : std::uint8_t { Ordinary, Event, Stop };

/// Gives this rank to what the calling thread logs while it exists. Any thread.
class LogRankScope {
 public:
  explicit LogRankScope(LogRank rank) noexcept;
  LogRankScope(const LogRankScope&) = delete;
  LogRankScope& operator=(const LogRankScope&) = delete;
  ~LogRankScope();

 private:
  LogRank outer_;
};

/// Blocks until the lines logged so far are written, or for `timeout` if standard error is stuck.
void flushLog(workers::Duration timeout = std::chrono::milliseconds(500));

}  // namespace rocoma
