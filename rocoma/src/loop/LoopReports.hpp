// The loop's options, and what it reports. Plain values, for any thread.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "workers/Histogram.hpp"
#include "workers/RealTime.hpp"

namespace rocoma {

struct RealTimeOptions {
  /// SCHED_FIFO; 0 asks for none. The watchdog runs one higher.
  int priority = 80;
  std::optional<int> cpu;
  bool locksMemory = true;
  /// With a priority only.
  bool holdsCpuLatency = true;
};

/// What the loop got of what it asked for.
struct RealTimeReport {
  RealTimeOptions granted{0, std::nullopt, false, false};
  std::vector<std::string> denials;
  /// Not among the others, since `required` does not ask for it.
  workers::Denial cpuLatencyDenial;
};

struct LoopTiming {
  workers::Histogram::Summary wakeUpLatency;
  workers::Histogram::Summary tickTime;
  std::uint64_t overruns = 0;
  std::uint64_t missedPeriods = 0;
};

enum class RobotHealth : std::uint8_t { AwaitingReading, Ok, Faulted, Recovering, Hung };

}  // namespace rocoma
