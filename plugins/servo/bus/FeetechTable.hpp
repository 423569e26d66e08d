// The control table and the models of the Feetech STS series.
#pragma once

#include <array>

#include "bus/Register.hpp"

namespace servo::feetech {

inline constexpr Register kFirmwareMajor{"firmware", 0};
inline constexpr Register kFirmwareMinor{"firmware", 1};
inline constexpr Register kModelNumber{"model", 3, 2};
inline constexpr Register kReturnDelay{"return delay", 7};
inline constexpr Register kMinPosition{"minimum position", 9, 2};
inline constexpr Register kMaxPosition{"maximum position", 11, 2};
inline constexpr Register kMaxTemperature{"maximum temperature", 13};
inline constexpr Register kMaxVoltage{"maximum voltage", 14};
inline constexpr Register kMinVoltage{"minimum voltage", 15};
inline constexpr Register kMaxTorque{"maximum torque", 16, 2};
inline constexpr Register kPhase{"phase", 18};
inline constexpr Register kGainP{"P coefficient", 21};
inline constexpr Register kGainD{"D coefficient", 22};
inline constexpr Register kGainI{"I coefficient", 23};
inline constexpr Register kProtectionCurrent{"protection current", 28, 2};
inline constexpr Register kHomingOffset{"homing offset", 31, 2, Register::Sign::Bit11};
inline constexpr Register kMode{"mode", 33};
inline constexpr Register kOverloadThreshold{"overload torque", 36};
inline constexpr Register kTorqueEnable{"torque enable", 40};
inline constexpr Register kAcceleration{"acceleration", 41};
inline constexpr Register kGoalPosition{"goal position", 42, 2, Register::Sign::Bit15};
inline constexpr Register kSpeedCap{"speed", 46, 2, Register::Sign::Bit15};
inline constexpr Register kTorqueLimit{"torque limit", 48, 2};
inline constexpr Register kLock{"lock", 55};
inline constexpr Register kPresentPosition{"position", 56, 2, Register::Sign::Bit15};
inline constexpr Register kPresentSpeed{"present speed", 58, 2, Register::Sign::Bit15};
inline constexpr Register kPresentLoad{"load", 60, 2, Register::Sign::Bit10};
inline constexpr Register kPresentVoltage{"voltage", 62};
inline constexpr Register kPresentTemperature{"temperature", 63};
inline constexpr Register kStatus{"status", 65};

inline constexpr std::uint8_t kEepromEnd = 40;
inline constexpr Block kCyclicBlock{56, 8};
/// In Phase. If it is clear, speeds are in units of 50 ticks a second.
inline constexpr std::int64_t kFineSpeedBit = 0x04;
inline constexpr std::array kBaudRates = {1'000'000, 500'000, 250'000, 128'000, 115'200, 76'800, 57'600, 38'400};

/// Empty for an unknown number.
inline std::string_view modelName(std::int64_t number) {
  constexpr std::int64_t kSts3215 = 777;
  constexpr std::int64_t kSts3250 = 2825;
  if (number == kSts3215) {
    return "STS3215";
  }
  return number == kSts3250 ? "STS3250" : "";
}

}  // namespace servo::feetech
