// Numbers as text without allocating. Any thread.
#pragma once

#include <array>
#include <charconv>

#include "roco/detail/FixedText.hpp"
#include "workers/Clock.hpp"

namespace rocoma {

using ShortText = roco::detail::FixedText<40>;

template <class Number, class... Format>
ShortText formatNumber(Number number, Format... format) noexcept {
  std::array<char, 32> digits{};
  const auto end = std::to_chars(digits.data(), digits.data() + digits.size(), number, format...).ptr;
  return ShortText({digits.data(), end});
}

inline ShortText formatDuration(workers::Duration duration) noexcept {
  const bool isLong = duration >= std::chrono::seconds(1);
  const double number = isLong ? workers::toSeconds(duration) : workers::toMilliseconds(duration);
  return formatNumber(number, std::chars_format::general, 4).append(isLong ? " s" : " ms");
}

}  // namespace rocoma
