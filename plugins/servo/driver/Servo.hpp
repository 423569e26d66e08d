#pragma once

#include <stdexcept>

#include "bus/Bus.hpp"
#include "driver/ServoSpec.hpp"

namespace servo {

/// Its message is a whole sentence for the operator.
class ServoError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// In the units of the servo's joint.
struct Reading {
  double position = 0.0;
  double velocity = 0.0;
  double effort = 0.0;
  double voltage = 0.0;
  double temperature = 0.0;
};

/// One servo on a bus. This class has the steps that both families share, and a subclass has the registers. Use it from
/// one thread at a time. The functions for a cycle allocate only to throw; every function fails with a ServoError.
class Servo {
 public:
  Servo(Bus& bus, const BusSpec& busSpec, const ServoSpec& spec, Block cyclicBlock, const Register& torqueEnable)
      : bus_(bus), busSpec_(busSpec), spec_(spec), cyclicBlock_(cyclicBlock), torqueEnable_(torqueEnable) {}
  Servo(const Servo&) = delete;
  Servo& operator=(const Servo&) = delete;
  virtual ~Servo() = default;

  const ServoSpec& spec() const { return spec_; }
  const Reading& reading() const { return reading_; }
  /// Such as `servo 12 (elbow)`.
  std::string label() const;
  /// The part of a message that says what to check after this result.
  std::string adviceFor(Bus::Result result) const;

  // Starting and ending. These block.

  /// Checks the model and the calibration, and writes nothing. Returns the firmware version.
  virtual std::string identify() = 0;
  /// Clears its faults, and writes the settings that differ. A servo that has torque keeps it.
  virtual void configure() = 0;
  /// Checks that torque can be turned on where the joint stands, and chooses the goal that keeps it there.
  void planStart();
  /// Turns the torque on, or off if the servo is passive.
  void startTorque() { spec_.isPassive ? writeAndVerify({torqueEnable_, 0}) : turnTorqueOn(); }
  /// Runs when all servos have their torque, just before `resume` and the cycles.
  virtual void armWatchdog() {}

  // These have no reply, and cannot fail.

  /// For a time without cycles: it stays where it is, and its watchdog does not trip.
  virtual void pause() {}
  virtual void resume() {}
  void turnTorqueOff() { bus_.write(spec_.id, torqueEnable_, 0); }
  /// Call it if the servo may have restarted, because it then counts its turns from zero.
  void invalidateTurnCount() { isTurnCountInvalid_ = true; }

  // In a cycle.

  /// Returns false for a reading that is not plausible.
  virtual bool acceptReading(const Reply& reply) = 0;
  /// Throws if the reading that was accepted last shows a fault.
  virtual void checkReading() = 0;
  /// These get one of the family's `healthBlocks`. The second throws if it shows a fault.
  virtual void updateHealth(Block /*block*/, const Reply& /*reply*/) {}
  virtual void checkHealth(Block block, const Reply& reply) = 0;
  virtual const Register& goalRegister() const = 0;
  /// The raw goal for a command in the joint's units. It is within the servo's own limits.
  std::int64_t goalFor(double command);

 protected:
  static constexpr int kTries = 4;
  static constexpr const char* kHasRestarted =
      "has restarted, and lost its torque or its settings; check the power supply and its cable";

  [[noreturn]] void fail(const std::string& problem) const { throw ServoError(label() + " " + problem); }
  void warn(const std::string& problem) const;

  /// These try several times.
  Reply read(Block block);
  std::int64_t read(const Register& source);
  bool differs(const Setting& setting);
  void writeAndVerify(const Setting& setting);
  bool hasTorque() { return differs({torqueEnable_, 0}); }

  /// Throws if the servo has torque, and the description does not allow turning it off.
  void disableTorqueFor(const Setting& setting);
  void checkCalibration(std::int64_t homingOffset) const;
  /// Discards the last reading, and reads until two new ones agree.
  void resetReading();
  /// Whether a load can explain the distance to the goal. At a larger distance, the servo is blocked or still moving.
  static bool isWithinDroop(std::int64_t goal, std::int64_t ticks);
  void updateMotion(std::int64_t ticks, double ticksPerSecond);
  std::string describeFault(unsigned faultBits) const;

  /// The present goal of a servo that has torque, if that goal is still valid.
  virtual std::optional<std::int64_t> heldGoal() = 0;
  /// The position that the servo will report once it has torque.
  virtual std::int64_t ticksWithTorque() const { return ticks_; }
  virtual void turnTorqueOn() = 0;

  Bus& bus_;
  const BusSpec& busSpec_;
  const ServoSpec& spec_;

  Reading reading_;
  bool hasReading_ = false;
  std::int64_t ticks_ = 0;
  double ticksPerSecond_ = 0.0;
  bool isMultiTurn_ = false;
  /// From the command to the goal register, and the values that this register accepts.
  Scale goalScale_;
  roco::Range goalRange_;
  roco::Range voltageRange_;
  double maxTemperature_ = 0.0;
  std::int64_t startGoal_ = 0;

 private:
  void chooseTurn();

  const Block cyclicBlock_;
  const Register torqueEnable_;
  /// Added to the servo's ticks, which fall back into one turn when it restarts.
  std::int64_t turnTicks_ = 0;
  /// The last position, with its turn. Empty until the first start.
  std::optional<double> lastTicks_;
  bool isTurnCountInvalid_ = false;
  std::optional<double> firstCommand_;
  /// The weight of `startGoal_` in the goal.
  double startWeight_ = 0.0;
};

}  // namespace servo
