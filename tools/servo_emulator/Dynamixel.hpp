#pragma once

#include "Servo.hpp"

namespace emulator {

/// An XM430-W350. With the model number of an XL430 or XC430 in its table, it has no current control.
class Dynamixel final : public Servo {
 public:
  Dynamixel(const Variants& variants, int id);

  int id() const override { return table_[7]; }
  int baudRate() const override;
  double returnDelay() const override { return 2e-6 * table_[9]; }
  bool hasTorque() const override { return table_[64] != 0 && isPowered(); }
  std::optional<Answer> ping() override;
  std::optional<Answer> read(std::size_t address, std::size_t count) override;
  std::optional<Answer> write(std::size_t address, const Data& data) override;
  std::optional<Answer> reboot() override;
  void hear() override { silence_ = 0.0; }
  void raiseFault(unsigned bits) override;
  bool setBaudRate(int rate) override;

 private:
  void powerUp() override;
  std::optional<double> control(double dt) override;

  Answer answer(unsigned error, Data data = {}) const;
  int signedAt(std::size_t address, std::size_t size) const;
  int mode() const { return table_[11]; }
  bool measuresCurrent() const;
  bool isTripped() const { return table_[98] == 0xFF; }
  double direction() const { return (table_[10] & 1U) != 0 ? -1.0 : 1.0; }
  double position() const;
  void dropTurns();
  void resetForMode();
  unsigned check(std::size_t address, std::size_t size, std::int64_t value) const;
  void store(std::size_t address, std::size_t size, std::int64_t value);
  void watch(double dt);
  double positionDuty(double goal, double dt);
  double dutyInMode(double dt);
  void showPresentValues();

  double turnTicks_ = 0.0;
  double integral_ = 0.0;
  double timedSpeed_ = kUnlimited;
  double duty_ = 0.0;
  double silence_ = 0.0;
  double overloadedFor_ = 0.0;
  double milliseconds_ = 0.0;
  double stoppedAt_ = 0.0;
};

}  // namespace emulator
