#pragma once

#include <sched.h>

#include <algorithm>
#include <cstdint>

#include "workers/Clock.hpp"

namespace workers {

/// The monotonic clock, at less than half its cost for the several readings in one tick. For a fraction of a
/// millisecond after a true reading it counts processor cycles instead, so anything longer is measured by the true
/// clock. It does so only where the kernel's clock is made from that counter too, and only on the core of that reading,
/// since the counters of two cores need not agree. For one thread at a time, the control thread too.
class TickClock {
 public:
  using Source = TimePoint (*)() noexcept;

  /// Not the control thread. Any other source than the monotonic clock is read every time.
  explicit TickClock(Source source = &Clock::now);

  /// A true reading.
  TimePoint read() noexcept;

  TimePoint latest() const noexcept { return latest_; }

  /// Never before the previous reading, and within about a microsecond of a true one.
  TimePoint now() noexcept {
    if (const std::uint64_t cycles = isAnchored_ ? countCycles() - anchor_.cycles : kHorizon;
        cycles < kHorizon && sched_getcpu() == anchor_.cpu) {
      return latest_ = std::max(latest_, anchor_.time + Duration((cycles * scale_) >> kScaleBits));
    }
    return read();
  }

 private:
  struct Anchor {
    TimePoint time;
    std::uint64_t cycles = 0;
    int cpu = 0;
  };

  static constexpr std::uint64_t kHorizon = std::uint64_t{1} << 19U;  // 0.2 ms at 2.6 GHz.
  static constexpr unsigned kScaleBits = 24;

  static std::uint64_t countCycles() noexcept {
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    return 0;
#endif
  }

  void calibrate() noexcept;

  const Source source_;
  const bool countsCycles_;
  bool isAnchored_ = false;
  std::uint64_t scale_ = 0;  // Nanoseconds a cycle, in fixed point; 0 while it is not known.
  Anchor anchor_;
  Anchor calibratedAt_;
  TimePoint latest_;
};

}  // namespace workers
