// The emulator shares no code with the drivers, so that one mistake cannot be in both. It has one thread.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

namespace emulator {

using Data = std::vector<std::uint8_t>;

inline constexpr double kTicksPerRadian = 2048 / std::numbers::pi;
inline constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// Where the manuals disagree or say nothing, the emulator can behave in both ways.
struct Variants {
  /// Dynamixel: without torque, the goals follow the present values.
  bool goalsFollow = false;
  /// Dynamixel: in current mode, a tripped watchdog holds the joint. Otherwise it only cuts the current.
  bool watchdogHolds = false;
  /// Feetech: in a sync read, the servos after a silent one answer.
  bool answersAfterSilence = false;
  /// Feetech: register 7 is a return delay.
  bool hasReturnDelay = false;
  /// Feetech: a goal outside the limits is clamped. Otherwise it is ignored.
  bool clampsGoals = false;
  /// Feetech: it knows the instruction to restart.
  bool canRestart = false;
};

/// The output shaft and its link. An angle of zero is tick 2048.
struct Shaft {
  double angle = 0.0;
  double speed = 0.0;
  double inertia = 0.02;
  double friction = 0.05;
  /// The torque of the link's weight at the angle `level`. It pulls towards negative angles.
  double weight = 0.0;
  double level = 0.0;
  /// Hard stops, or an object in a gripper.
  double lowest = -kUnlimited;
  double highest = kUnlimited;

  void advance(double torque, double damping, double dt);
};

struct Answer {
  std::uint8_t status = 0;
  Data data;
};

class Servo {
 public:
  /// The register at `rateAddress` is an index into `rates`.
  Servo(const Variants& variants, const std::array<int, 8>& rates, std::size_t rateAddress)
      : variants_(variants), rates_(rates), rateAddress_(rateAddress) {}
  Servo(const Servo&) = delete;
  Servo& operator=(const Servo&) = delete;
  virtual ~Servo() = default;

  virtual int id() const = 0;
  int baudRate() const { return rates_.at(table_.at(rateAddress_) % rates_.size()); }
  virtual double returnDelay() const = 0;
  virtual bool hasTorque() const = 0;

  /// These return nothing if the servo does not answer.
  virtual std::optional<Answer> ping() = 0;
  virtual std::optional<Answer> read(std::size_t address, std::size_t count) = 0;
  virtual std::optional<Answer> write(std::size_t address, const Data& data) = 0;
  virtual std::optional<Answer> reboot() = 0;
  /// It got an instruction of any kind.
  virtual void onInstruction() {}
  /// Sets bits as in Hardware Error Status, or in Feetech's status.
  virtual void raiseFault(unsigned bits) = 0;
  /// Returns false if the servo has no such rate.
  bool setBaudRate(int rate);

  bool isPowered() const { return powerOffSeconds_ <= 0.0; }
  /// It then restarts, limp and with its RAM at the defaults.
  void cutPower(double seconds) { powerOffSeconds_ = seconds; }
  void advance(double dt);

  std::uint32_t peek(std::size_t address, std::size_t size) const;
  /// Sets a register with no check and no side effect, as a previous owner may have left it.
  void poke(std::size_t address, std::size_t size, std::int64_t value);

  Shaft shaft;
  double volts = 12.0;
  double celsius = 30.0;
  /// Its replies do not reach the bus, but it still receives.
  bool isMute = false;
  /// Its cable is pulled, but it still has power.
  bool isCutOff = false;
  int eepromWrites = 0;
  /// The extremes of its angle and speed since somebody last reset them.
  double minAngle = kUnlimited, maxAngle = -kUnlimited, maxSpeed = 0.0;

 protected:
  struct Profile {
    double speed = kUnlimited;
    double acceleration = kUnlimited;
  };

  virtual void powerUp() = 0;
  /// Returns the duty from -1 to 1, or nothing without torque.
  virtual std::optional<double> control(double dt) = 0;

  /// Moves `setPoint_` towards `goal`, in ticks.
  void followProfile(double goal, const Profile& profile, double dt);
  double encoderTicks() const { return 2048 + shaft.angle * kTicksPerRadian; }

  const Variants& variants_;
  std::array<std::uint8_t, 256> table_{};
  double setPoint_ = 0.0;
  double setSpeed_ = 0.0;
  double stallTorque_ = 4.1;
  double freeSpeed_ = 4.8;

 private:
  std::array<int, 8> rates_;
  std::size_t rateAddress_;
  double powerOffSeconds_ = 0.0;
};

}  // namespace emulator
