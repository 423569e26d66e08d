#pragma once

#include <chrono>

#include "roco/time/TimeStd.hpp"

namespace roco {

/// The argument of a worker's callback. Use it on the worker's thread. No function can fail.
struct WorkerEvent {
  std::chrono::steady_clock::time_point scheduled;
  time::TimeStd expectedCycleTime{};
  time::TimeStd actualCycleTime{};

  /// The period of the worker, or zero if it runs once for each start.
  time::Time& getExpectedCycleTime() { return expectedCycleTime; }
  const time::Time& getExpectedCycleTime() const { return expectedCycleTime; }
  /// The time since the previous call began, or zero in the first call after a start.
  time::Time& getActualCycleTime() { return actualCycleTime; }
  const time::Time& getActualCycleTime() const { return actualCycleTime; }
};

}  // namespace roco
