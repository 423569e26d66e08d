// The numbers of a NamedState or NamedCommand as one array, for the loop's copies and checks. Any thread.
#pragma once

#include <cstdint>
#include <cstring>

namespace roco::detail {

/// A command that is not set is this one NaN, which arithmetic never makes. So a copy is a memcpy.
inline constexpr std::uint64_t kUnsetBits = 0x7FFD'5E7B'A5E1'E55EU;

inline std::uint64_t bitsOf(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof(bits));
  return bits;
}

inline double unsetValue() {
  double value = 0.0;
  std::memcpy(&value, &kUnsetBits, sizeof(value));
  return value;
}

inline bool isSetValue(double value) { return bitsOf(value) != kUnsetBits; }

struct RawValues {
  template <class Named>
  static auto& of(Named& named) {
    return named.values_;
  }
};

}  // namespace roco::detail
