#include <algorithm>
#include <array>
#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <ostream>

#include "roco/time/TimeStd.hpp"

namespace roco::time {

TimeStd TimeStd::now() {
  return TimeStd(static_cast<std::uint64_t>(std::chrono::steady_clock::now().time_since_epoch().count()));
}

TimeStd& TimeStd::operator=(const Time& other) {
  const auto* const same = dynamic_cast<const TimeStd*>(&other);  // One reading, which another thread cannot tear.
  same != nullptr ? set(same->get()) : from(other.getSec(), other.getNSec());
  return *this;
}

std::int64_t TimeStd::toNanoseconds(double seconds) {
  constexpr double kLongest = 4.5e9;  // The sum of two such times still fits.
  return std::isnan(seconds) ? 0 : std::llround(std::clamp(seconds, -kLongest, kLongest) * kPerSecond);
}

std::ostream& operator<<(std::ostream& stream, const Time& time) {
  const std::int64_t nanoseconds = TimeStd(time).get();
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), "%s%" PRId64 ".%09" PRId64, nanoseconds < 0 ? "-" : "",
                std::abs(nanoseconds / TimeStd::kPerSecond), std::abs(nanoseconds % TimeStd::kPerSecond));
  return stream << digits.data();
}

}  // namespace roco::time
