#pragma once

#include "Servo.hpp"

namespace emulator {

/// An STS3215 in position mode. Its other modes only turn the motor off.
class Feetech final : public Servo {
 public:
  /// Addresses in the control table.
  static constexpr std::size_t kId = 5, kBaudRate = 6, kReturnDelay = 7, kReturnLevel = 8, kMinPosition = 9,
                               kMaxPosition = 11, kMaxTemperature = 13, kMaxVoltage = 14, kMinVoltage = 15,
                               kMaxTorque = 16, kPhase = 18, kShutdown = 19, kGainP = 21, kGainD = 22,
                               kHomingOffset = 31, kMode = 33, kProtectionTorque = 34, kProtectionTime = 35,
                               kOverloadTorque = 36, kTorque = 40, kAcceleration = 41, kGoal = 42, kSpeedCap = 46,
                               kTorqueLimit = 48, kLock = 55, kPosition = 56, kSpeed = 58, kLoad = 60, kVoltage = 62,
                               kTemperature = 63, kStatus = 65, kMoving = 66, kCurrent = 69, kEepromEnd = 40;

  Feetech(const Variants& variants, int id);

  int id() const override { return table_[kId]; }
  double returnDelay() const override { return variants_.hasReturnDelay ? 2e-6 * table_[kReturnDelay] : 0.0; }
  bool hasTorque() const override { return table_[kTorque] == 1 && isPowered(); }
  std::optional<Answer> ping() override { return Answer{status()}; }
  std::optional<Answer> read(std::size_t address, std::size_t count) override;
  std::optional<Answer> write(std::size_t address, const Data& data) override;
  std::optional<Answer> reboot() override;
  void raiseFault(unsigned bits) override { faults_ |= bits; }

 private:
  void powerUp() override;
  std::optional<double> control(double dt) override;

  std::uint8_t status() const;
  int withSignBit(std::size_t address, unsigned bit) const;
  void pokeWithSignBit(std::size_t address, unsigned bit, double value);
  double position() const;
  void takeGoal(int before);
  void turnOn();

  /// The old values of the EEPROM bytes that were written while it was locked. They return at power-up.
  std::vector<std::pair<std::size_t, std::uint8_t>> unsaved_;
  unsigned faults_ = 0;
  double duty_ = 0.0;
  double overloadedFor_ = 0.0;
};

}  // namespace emulator
