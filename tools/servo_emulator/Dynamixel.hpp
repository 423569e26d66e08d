#pragma once

#include "Servo.hpp"

namespace emulator {

/// An XM430-W350. With the model number of an XL430 or XC430 in its table, it has no current control.
class Dynamixel final : public Servo {
 public:
  /// Addresses in the control table.
  static constexpr std::size_t kModel = 0, kFirmware = 6, kId = 7, kBaudRate = 8, kReturnDelay = 9, kDriveMode = 10,
                               kMode = 11, kHomingOffset = 20, kMovingThreshold = 24, kMaxTemperature = 31,
                               kMaxVoltage = 32, kMinVoltage = 34, kPwmLimit = 36, kCurrentLimit = 38,
                               kVelocityLimit = 44, kMaxPosition = 48, kMinPosition = 52, kStartup = 60, kShutdown = 63,
                               kTorque = 64, kLed = 65, kReturnLevel = 68, kError = 70, kVelocityI = 76, kGainD = 80,
                               kGainI = 82, kGainP = 84, kWatchdog = 98, kGoalPwm = 100, kGoalCurrent = 102,
                               kGoalVelocity = 104, kProfileAcceleration = 108, kProfileVelocity = 112,
                               kGoalPosition = 116, kTick = 120, kMoving = 122, kPwm = 124, kCurrent = 126,
                               kVelocity = 128, kPosition = 132, kSetVelocity = 136, kSetPosition = 140, kVoltage = 144,
                               kTemperature = 146, kEepromEnd = 64;

  Dynamixel(const Variants& variants, int id);

  int id() const override { return table_[kId]; }
  double returnDelay() const override { return 2e-6 * table_[kReturnDelay]; }
  bool hasTorque() const override { return table_[kTorque] != 0 && isPowered(); }
  std::optional<Answer> ping() override;
  std::optional<Answer> read(std::size_t address, std::size_t count) override;
  std::optional<Answer> write(std::size_t address, const Data& data) override;
  std::optional<Answer> reboot() override;
  void onInstruction() override { idleSeconds_ = 0.0; }
  void raiseFault(unsigned bits) override;

 private:
  void powerUp() override;
  std::optional<double> control(double dt) override;

  static bool isGoal(std::size_t at) {
    return at == kGoalPwm || at == kGoalCurrent || at == kGoalVelocity || at == kGoalPosition;
  }
  Answer answer(unsigned error, Data data = {}) const;
  int signedAt(std::size_t address, std::size_t size) const;
  int mode() const { return table_[kMode]; }
  bool measuresCurrent() const;
  bool lacksField(std::size_t at) const { return !measuresCurrent() && (at == kCurrentLimit || at == kGoalCurrent); }
  bool isTripped() const { return table_[kWatchdog] == 0xFF; }
  double direction() const { return (table_[kDriveMode] & 1U) != 0 ? -1.0 : 1.0; }
  double position() const;
  void dropTurns();
  void resetForMode();
  unsigned check(std::size_t address, std::size_t size, std::int64_t value) const;
  void store(std::size_t address, std::size_t size, std::int64_t value);
  void checkProtections(double dt);
  double positionDuty(double goal, double dt);
  double dutyInMode(double dt);
  void updatePresentValues();

  double turnTicks_ = 0.0;
  double integral_ = 0.0;
  double timedSpeed_ = kUnlimited;
  double duty_ = 0.0;
  double idleSeconds_ = 0.0;
  double overloadedFor_ = 0.0;
  double milliseconds_ = 0.0;
  double stoppedAt_ = 0.0;
};

}  // namespace emulator
