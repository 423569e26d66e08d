#pragma once

#include "Servo.hpp"

namespace emulator {

/// An STS3215 in position mode. Its other modes only turn the motor off.
class Feetech final : public Servo {
 public:
  Feetech(const Variants& variants, int id);

  int id() const override { return table_[5]; }
  int baudRate() const override;
  double returnDelay() const override { return variants_.hasReturnDelay ? 2e-6 * table_[7] : 0.0; }
  bool hasTorque() const override { return table_[40] == 1 && isPowered(); }
  std::optional<Answer> ping() override { return Answer{status()}; }
  std::optional<Answer> read(std::size_t address, std::size_t count) override;
  std::optional<Answer> write(std::size_t address, const Data& data) override;
  std::optional<Answer> reboot() override;
  void raiseFault(unsigned bits) override { faults_ |= bits; }
  bool setBaudRate(int rate) override;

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
