// The numbers of a NamedState or NamedCommand as one array, for the loop's copies and checks. Any thread.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

namespace roco::detail {

inline std::uint64_t bitsOf(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof(bits));
  return bits;
}

/// With the sign and the exponent. Compilers vectorize comparisons of 32 bits, and not of 64.
inline std::uint32_t upperBitsOf(double value) { return static_cast<std::uint32_t>(bitsOf(value) >> 32U); }

/// A command that is not set is a NaN of this kind, which arithmetic never makes. So a copy is a memcpy.
inline constexpr std::uint32_t kUnsetBits = 0x7FFD'5E7BU;

inline double unsetValue() {
  constexpr std::uint64_t kBits = std::uint64_t{kUnsetBits} << 32U;
  double value = 0.0;
  std::memcpy(&value, &kBits, sizeof(value));
  return value;
}

inline bool isSetValue(double value) { return upperBitsOf(value) != kUnsetBits; }

// These two have no branch for each value, so that they are vectorized.

inline bool areFinite(const std::vector<double>& values) {
  constexpr std::uint64_t kExponent = std::uint64_t{0x7FF} << 52U;
  std::uint64_t carries = 0;
#pragma GCC unroll 4
  for (const double value : values) {
    carries |= (bitsOf(value) & kExponent) + (std::uint64_t{1} << 52U);  // Only the highest exponent carries.
  }
  return carries >> 63U == 0;
}

inline bool areFiniteOrUnset(const std::vector<double>& values) {
  constexpr std::uint32_t kExponent = 0x7FF0'0000U;
  std::uint32_t flaws = 0;
#pragma GCC unroll 4
  for (const double value : values) {
    const std::uint32_t bits = upperBitsOf(value);
    flaws |=
        static_cast<std::uint32_t>((bits & kExponent) == kExponent) & static_cast<std::uint32_t>(bits != kUnsetBits);
  }
  return flaws == 0;
}

struct RawValues {
  template <class Named>
  static auto& of(Named& named) {
    return named.values_;
  }
  template <class Command>
  static auto& marksOf(Command& command) {
    return command.marks_;
  }
  template <class State>
  static auto& motionOf(State& state) {
    return state.motion_;
  }
  template <class Named>
  static auto& layoutOf(Named& named) {
    return named.layout_;
  }
};

}  // namespace roco::detail
