#pragma once

#include <cstdint>
#include <iosfwd>

namespace roco::time {

/// A point in time or a duration, with the interface of ANYbotics' roco. Any thread may use it, and no function fails.
class Time {
 public:
  virtual ~Time() = default;

  virtual double toSec() const = 0;
  /// The whole seconds, and the nanoseconds in addition to those. Both are meaningless for a negative duration.
  virtual std::uint32_t getSec() const = 0;
  virtual std::uint32_t getNSec() const = 0;

  virtual Time& fromSec(double seconds) = 0;
  virtual Time& fromNSec(std::uint64_t nanoseconds) = 0;
  /// Reads the monotonic clock, which a controller's `getTime` also uses.
  virtual Time& setNow() = 0;
};

/// Prints seconds with nine decimals, as in `3.250000000`.
std::ostream& operator<<(std::ostream& stream, const Time& time);

}  // namespace roco::time
