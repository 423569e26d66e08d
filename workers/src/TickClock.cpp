#include "workers/TickClock.hpp"

#include <fstream>
#include <string>

namespace workers {
namespace {

constexpr std::uint64_t kLongestReading = 2048;  // In cycles. A reading that took longer was interrupted.
constexpr Duration kCalibrationTime = std::chrono::milliseconds(10);
constexpr double kFastestCycle = 0.1;  // In nanoseconds. A rate outside these comes from a suspend, for one.
constexpr double kSlowestCycle = 2.0;

bool kernelCountsCycles() {
  std::string source;
  std::ifstream("/sys/devices/system/clocksource/clocksource0/current_clocksource") >> source;
  return source == "tsc";
}

}  // namespace

TickClock::TickClock(Source source)
    : source_(source), countsCycles_(source == &Clock::now && kernelCountsCycles() && countCycles() != 0) {}

[[gnu::noinline]] TimePoint TickClock::read() noexcept {
  if (!countsCycles_) {
    return latest_ = source_();
  }
  const std::uint64_t before = countCycles();
  const TimePoint time = Clock::now();
  const std::uint64_t took = countCycles() - before;
  anchor_ = {time, before + took / 2};
  if (took < kLongestReading && time - calibratedAt_.time >= kCalibrationTime) {
    calibrate();
  }
  isAnchored_ = took < kLongestReading && scale_ != 0;
  return latest_ = std::max(latest_, time);
}

void TickClock::calibrate() noexcept {
  const double cycle = static_cast<double>((anchor_.time - calibratedAt_.time).count()) /
                       static_cast<double>(anchor_.cycles - calibratedAt_.cycles);
  const bool isSound = calibratedAt_.cycles != 0 && cycle >= kFastestCycle && cycle <= kSlowestCycle;
  scale_ = isSound ? static_cast<std::uint64_t>(cycle * (1U << kScaleBits)) : 0;
  calibratedAt_ = anchor_;
}

}  // namespace workers
