#pragma once

#include <chrono>
#include <cstdint>

namespace roco {

/// A time on the monotonic clock; only differences are meaningful. Any thread may use it, and no function can fail.
class Time {
 public:
  Time() = default;
  explicit Time(std::chrono::nanoseconds sinceBoot) : sinceBoot_(sinceBoot) {}

  double toSec() const { return std::chrono::duration<double>(sinceBoot_).count(); }
  std::uint32_t getSec() const { return static_cast<std::uint32_t>(sinceBoot_ / std::chrono::seconds(1)); }
  std::uint32_t getNSec() const { return static_cast<std::uint32_t>((sinceBoot_ % std::chrono::seconds(1)).count()); }

 private:
  std::chrono::nanoseconds sinceBoot_{0};
};

}  // namespace roco
