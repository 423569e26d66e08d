#pragma once

#include <cstdlib>
#include <numbers>
#include <string_view>

#include "bus/Protocol.hpp"

namespace servo {

inline constexpr int kTicksPerTurn = 4096;
inline constexpr double kRadiansPerTick = 2 * std::numbers::pi / kTicksPerTurn;

/// One entry of a servo's control table. Any thread may use it, and nothing here fails.
struct Register {
  enum class Sign : std::uint8_t { None = 0, TwosComplement = 1, Bit10 = 10, Bit11 = 11, Bit15 = 15 };

  std::string_view name;
  std::uint8_t address = 0;
  std::uint8_t size = 1;
  Sign sign = Sign::None;

  bool operator==(const Register& other) const { return address == other.address; }

  /// The largest magnitude that fits. A larger one would spill into the sign or into the next register.
  std::int64_t largest() const { return (std::int64_t{1} << magnitudeBits()) - 1; }
  std::int64_t smallest() const { return sign == Sign::None ? 0 : -largest(); }

  /// `value` must fit.
  std::uint32_t encode(std::int64_t value) const {
    const bool hasSignBit = sign > Sign::TwosComplement && value < 0;
    return static_cast<std::uint32_t>(hasSignBit ? -value | (largest() + 1) : value);
  }

  /// `block` holds the registers from the address `start` on.
  std::int64_t decode(Bytes block, std::size_t start) const {
    const std::int64_t raw = littleEndian(block.subspan(address - start, size));
    const std::int64_t magnitude = raw & largest();
    if ((raw & (largest() + 1)) == 0) {
      return magnitude;
    }
    return sign == Sign::TwosComplement ? magnitude - (largest() + 1) : -magnitude;
  }

 private:
  unsigned magnitudeBits() const {
    return sign > Sign::TwosComplement ? static_cast<unsigned>(sign) : 8U * size - static_cast<unsigned>(sign);
  }
};

/// Registers that are read together.
struct Block {
  std::uint8_t address = 0;
  std::uint8_t size = 1;
};

}  // namespace servo
