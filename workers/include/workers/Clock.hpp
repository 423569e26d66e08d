#pragma once

#include <chrono>
#include <cstdint>
#include <ctime>

namespace workers {

/// CLOCK_MONOTONIC.
using Clock = std::chrono::steady_clock;
using TimePoint = Clock::time_point;
using Duration = Clock::duration;

// Any thread.

inline double toSeconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

inline double toMilliseconds(Duration duration) { return std::chrono::duration<double, std::milli>(duration).count(); }

inline Duration fromSeconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

inline timespec toTimespec(TimePoint time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time.time_since_epoch());
  return {seconds.count(), (time.time_since_epoch() - seconds).count()};
}

/// Wake-up times on a fixed grid, so that lateness never turns into drift. For one thread at a time.
class Schedule {
 public:
  Schedule(TimePoint first, Duration period) : next_(first), period_(period) {}

  TimePoint next() const { return next_; }

  /// Moves to the first grid point after `now`, and returns how many it skipped. Catching up on them would hand the
  /// robot a burst of commands.
  std::uint64_t advance(TimePoint now) {
    const auto skipped = now > next_ ? (now - next_) / period_ : 0;
    next_ += (skipped + 1) * period_;
    return static_cast<std::uint64_t>(skipped);
  }

 private:
  TimePoint next_;
  Duration period_;
};

}  // namespace workers
