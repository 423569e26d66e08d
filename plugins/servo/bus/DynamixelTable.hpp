// The control table and the models of the Dynamixel X series.
#pragma once

#include <algorithm>
#include <array>

#include "bus/Register.hpp"

namespace servo::dynamixel {

inline constexpr auto kSigned = Register::Sign::TwosComplement;

inline constexpr Register kModelNumber{"Model Number", 0, 2};
inline constexpr Register kFirmware{"Firmware Version", 6};
inline constexpr Register kBaudRate{"Baud Rate", 8};
inline constexpr Register kReturnDelay{"Return Delay Time", 9};
inline constexpr Register kDriveMode{"Drive Mode", 10};
inline constexpr Register kOperatingMode{"Operating Mode", 11};
inline constexpr Register kProtocolType{"Protocol Type", 13};
inline constexpr Register kHomingOffset{"Homing Offset", 20, 4, kSigned};
inline constexpr Register kTemperatureLimit{"Temperature Limit", 31};
inline constexpr Register kMaxVoltage{"Max Voltage Limit", 32, 2};
inline constexpr Register kMinVoltage{"Min Voltage Limit", 34, 2};
inline constexpr Register kPwmLimit{"PWM Limit", 36, 2};
inline constexpr Register kCurrentLimit{"Current Limit", 38, 2};
inline constexpr Register kVelocityLimit{"Velocity Limit", 44, 4};
inline constexpr Register kMaxPosition{"Max Position Limit", 48, 4};
inline constexpr Register kMinPosition{"Min Position Limit", 52, 4};
inline constexpr Register kTorqueEnable{"Torque Enable", 64};
inline constexpr Register kReturnLevel{"Status Return Level", 68};
inline constexpr Register kHardwareError{"Hardware Error Status", 70};
inline constexpr Register kWatchdog{"Bus Watchdog", 98, 1, kSigned};
inline constexpr Register kGoalPwm{"Goal PWM", 100, 2, kSigned};
inline constexpr Register kGoalCurrent{"Goal Current", 102, 2, kSigned};
inline constexpr Register kGoalVelocity{"Goal Velocity", 104, 4, kSigned};
inline constexpr Register kGoalPosition{"Goal Position", 116, 4, kSigned};
inline constexpr Register kPresentCurrent{"Present Current", 126, 2, kSigned};
inline constexpr Register kPresentVelocity{"Present Velocity", 128, 4, kSigned};
inline constexpr Register kPresentPosition{"Present Position", 132, 4, kSigned};
inline constexpr Register kPresentVoltage{"Present Input Voltage", 144, 2};
inline constexpr Register kPresentTemperature{"Present Temperature", 146};

/// The registers that a description may set.
inline constexpr std::array kSettable = {
    kBaudRate,
    kReturnDelay,
    kDriveMode,
    kOperatingMode,
    Register{"Secondary ID", 12},
    kProtocolType,
    kHomingOffset,
    Register{"Moving Threshold", 24, 4},
    kTemperatureLimit,
    kMaxVoltage,
    kMinVoltage,
    kPwmLimit,
    kCurrentLimit,
    kVelocityLimit,
    kMaxPosition,
    kMinPosition,
    Register{"Startup Configuration", 60},
    Register{"Shutdown", 63},
    Register{"LED", 65},
    kReturnLevel,
    Register{"Velocity I Gain", 76, 2},
    Register{"Velocity P Gain", 78, 2},
    Register{"Position D Gain", 80, 2},
    Register{"Position I Gain", 82, 2},
    Register{"Position P Gain", 84, 2},
    Register{"Feedforward 2nd Gain", 88, 2},
    Register{"Feedforward 1st Gain", 90, 2},
    kWatchdog,
    kGoalPwm,
    kGoalCurrent,
    Register{"Profile Acceleration", 108, 4},
    Register{"Profile Velocity", 112, 4},
};

inline constexpr std::uint8_t kEepromEnd = 64;
inline constexpr Block kCyclicBlock{126, 10};
inline constexpr std::uint8_t kAlertBit = 0x80;
inline constexpr std::int64_t kGoalTurnsTorqueOnBit = 0x08;
inline constexpr double kRadiansPerSecond = 0.229 * 2 * std::numbers::pi / 60;
inline constexpr double kFullPwm = 885;
inline constexpr int kWatchdogStepMs = 20, kMostWatchdogSteps = 127;
/// By the value of Baud Rate.
inline constexpr std::array kBaudRates = {9'600,     57'600,    115'200,   1'000'000,
                                          2'000'000, 3'000'000, 4'000'000, 4'500'000};

/// The values of Operating Mode.
inline constexpr int kCurrentMode = 0, kVelocityMode = 1, kPositionMode = 3, kMultiTurnMode = 4,
                     kCappedPositionMode = 5, kPwmMode = 16;

struct Model {
  int number;
  std::string_view name;
  /// Zero for a model that reports its load instead of a current.
  double amperesPerUnit;
};

inline constexpr std::array kModels = {
    Model{1000, "XH430-W350", 2.69e-3}, Model{1010, "XH430-W210", 2.69e-3}, Model{1020, "XM430-W350", 2.69e-3},
    Model{1030, "XM430-W210", 2.69e-3}, Model{1040, "XH430-V350", 1.34e-3}, Model{1050, "XH430-V210", 1.34e-3},
    Model{1060, "XL430-W250", 0.0},     Model{1070, "XC430-W150", 0.0},     Model{1080, "XC430-W240", 0.0},
    Model{1100, "XH540-W270", 2.69e-3}, Model{1110, "XH540-W150", 2.69e-3}, Model{1120, "XM540-W270", 2.69e-3},
    Model{1130, "XM540-W150", 2.69e-3}, Model{1140, "XH540-V270", 2.69e-3}, Model{1150, "XH540-V150", 2.69e-3},
    Model{1190, "XL330-M077", 1e-3},    Model{1200, "XL330-M288", 1e-3},    Model{1210, "XC330-T181", 1e-3},
    Model{1220, "XC330-T288", 1e-3},    Model{1230, "XC330-M181", 1e-3},    Model{1240, "XC330-M288", 1e-3},
};

/// Null for an unknown number.
inline const Model* findModel(std::int64_t number) {
  const auto* const model = std::ranges::find(kModels, number, &Model::number);
  return model != kModels.end() ? model : nullptr;
}

}  // namespace servo::dynamixel
