// The numbers of a NamedState or NamedCommand as one array, for the loop's copies and checks. Any thread.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

namespace roco::detail {

/// The upper half of a double, with its sign and exponent. Compilers vectorize tests on 32 bits, and not on 64.
inline std::uint32_t upperBitsOf(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof(bits));
  return static_cast<std::uint32_t>(bits >> 32U);
}

/// A command that is not set is a NaN of this kind, which arithmetic never makes. So a copy is a memcpy.
inline constexpr std::uint32_t kUnsetBits = 0x7FFD'5E7BU;

inline double unsetValue() {
  constexpr std::uint64_t kBits = std::uint64_t{kUnsetBits} << 32U;
  double value = 0.0;
  std::memcpy(&value, &kBits, sizeof(value));
  return value;
}

inline bool isSetValue(double value) { return upperBitsOf(value) != kUnsetBits; }

/// Without a branch for each value. With `allowsUnset`, a command that is not set passes too.
inline bool areFinite(const std::vector<double>& values, bool allowsUnset) {
  constexpr std::uint32_t kExponent = 0x7FF0'0000U;
  const std::uint32_t allowed = allowsUnset ? kUnsetBits : 0;
  std::uint32_t flaws = 0;
  for (const double value : values) {
    const std::uint32_t bits = upperBitsOf(value);
    flaws |= static_cast<std::uint32_t>((bits & kExponent) == kExponent) & static_cast<std::uint32_t>(bits != allowed);
  }
  return flaws == 0;
}

struct RawValues {
  template <class Named>
  static auto& of(Named& named) {
    return named.values_;
  }
};

}  // namespace roco::detail
