#pragma once

#include <chrono>

#include "roco/time/TimeStd.hpp"

namespace roco {

/// A time on the monotonic clock; only differences are meaningful. Any thread may use it, and no function can fail.
class Time final : public time::TimeStd {
 public:
  Time() = default;
  explicit Time(std::chrono::nanoseconds sinceBoot) : TimeStd(static_cast<std::uint64_t>(sinceBoot.count())) {}
};

}  // namespace roco
