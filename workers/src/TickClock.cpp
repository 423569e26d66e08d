#include "workers/TickClock.hpp"

#ifdef __x86_64__
#include <cpuid.h>
#endif

#include <fstream>
#include <string>
#include <utility>

namespace workers {
namespace {

constexpr std::uint64_t kLongestReading = 2048;  // In cycles. A reading that took longer was interrupted.
constexpr Duration kCalibrationTime = std::chrono::milliseconds(10);
constexpr double kFastestCycle = 0.1;  // In nanoseconds. A rate outside these comes from a suspend, for one.
constexpr double kSlowestCycle = 2.0;

bool countsAtConstantRate() {
#ifdef __x86_64__
  constexpr unsigned kPowerManagementLeaf = 0x8000'0007;
  constexpr unsigned kInvariantTsc = 1U << 8U;
  unsigned unused = 0;
  unsigned features = 0;
  return __get_cpuid(kPowerManagementLeaf, &unused, &unused, &unused, &features) != 0 &&
         (features & kInvariantTsc) != 0;
#else
  return false;
#endif
}

bool kernelCountsCycles() {
  std::string source;
  std::ifstream("/sys/devices/system/clocksource/clocksource0/current_clocksource") >> source;
  return source == "tsc" || (source == "kvm-clock" && countsAtConstantRate());
}

}  // namespace

TickClock::TickClock(Source source)
    : source_(source), countsCycles_(source == &Clock::now && kernelCountsCycles() && countCycles() != 0) {}

[[gnu::noinline]] TimePoint TickClock::read() noexcept {
  if (!countsCycles_) {
    return latest_ = source_();
  }
  const int cpu = sched_getcpu();
  const std::uint64_t before = countCycles();
  const TimePoint time = Clock::now();
  const std::uint64_t took = countCycles() - before;
  anchor_ = {time, before + took / 2, cpu};
  if (took < kLongestReading && time - calibratedAt_.time >= kCalibrationTime) {
    calibrate();
  }
  isAnchored_ = took < kLongestReading && scale_ != 0;
  return latest_ = std::max(latest_, time);
}

void TickClock::calibrate() noexcept {
  const Anchor earlier = std::exchange(calibratedAt_, anchor_);
  if (earlier.cycles == 0 || earlier.cpu != anchor_.cpu) {
    return;
  }
  const double cycle =
      static_cast<double>((anchor_.time - earlier.time).count()) / static_cast<double>(anchor_.cycles - earlier.cycles);
  const bool isSound = cycle >= kFastestCycle && cycle <= kSlowestCycle;
  scale_ = isSound ? static_cast<std::uint64_t>(cycle * (1U << kScaleBits)) : 0;
}

}  // namespace workers
