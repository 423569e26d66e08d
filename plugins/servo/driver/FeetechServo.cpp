#include <cmath>

#include "bus/Faults.hpp"
#include "bus/FeetechTable.hpp"
#include "driver/Family.hpp"

namespace servo::feetech {
namespace {

/// From the torque switch to the torque limit: all that the driver sets in RAM.
constexpr Block kRamBlock{kTorqueEnable.address, 10};
constexpr std::int64_t kBigEndianModel = 1284;
/// A servo that overshoots the wrap reads a whole turn of error, and turns to remove it.
constexpr double kTicksFromWrap = 20;
/// One damaged reply in 256 has the right checksum. No joint is faster than this.
constexpr double kFastestTicksPerSecond = 12 / kRadiansPerTick;
constexpr double kTicksOfNoise = 40;
// As the ROS drivers send them.
constexpr std::int64_t kUsualTicksPerSecond = 2400, kUsualAcceleration = 50;
constexpr std::int64_t kLargestGripperTorque = 500;

/// Only a position within one turn wraps. One outside it counts turns, or is damaged.
double stepBetween(std::int64_t from, std::int64_t to) {
  const auto step = static_cast<double>(to - from);
  const bool mayWrap = std::min(from, to) >= 0 && std::max(from, to) < kTicksPerTurn;
  return mayWrap ? std::remainder(step, kTicksPerTurn) : step;
}

class FeetechServo final : public Servo {
 public:
  using Servo::Servo;

  std::string identify() override {
    const std::int64_t number = read(kModelNumber);
    if (modelName(number).empty()) {
      fail((number == kBigEndianModel ? "is an SCS0009, which has other registers"
                                      : "is of the unknown model " + std::to_string(number)) +
           "; only the STS3215 and the STS3250 are supported");
    }
    checkCalibration(spec_.setting(kHomingOffset).value_or(read(kHomingOffset)));
    return std::to_string(read(kFirmwareMajor)) + "." + std::to_string(read(kFirmwareMinor));
  }

  void configure() override {
    ticksPerSpeedUnit_ = (read(kPhase) & kFineSpeedBit) != 0 ? 1 : 50;
    voltageRange_ = {static_cast<double>(read(kMinVoltage)) / 10, static_cast<double>(read(kMaxVoltage)) / 10};
    maxTemperature_ = static_cast<double>(read(kMaxTemperature));
    resetReading();
    if ((status_ & ~kFaultsThatAGoalClears) != 0) {
      fail(describeFault(status_));
    }
    std::vector<Setting> settings = spec_.settings;
    if (!spec_.isPassive) {
      settings.insert(settings.begin(), {kMode, 0});
    }
    for (const Setting& setting : settings) {
      if (setting.target.address < kEepromEnd && differs(setting)) {
        writeEeprom(setting);
      }
    }
    goalRange_ = {static_cast<double>(read(kMinPosition)), static_cast<double>(read(kMaxPosition))};
    goalRange_ = (goalRange_.max > 0.0 ? goalRange_ : roco::Range())
                     .intersection({kTicksFromWrap, kTicksPerTurn - 1 - kTicksFromWrap});
    chooseRamSettings();
  }

  /// With torque, the servo moves to its old goal, and writing a goal turns torque on. So the goal is written first.
  void turnTorqueOn() override {
    writeAndVerify({kGoalPosition, startGoal_});
    for (const Setting& setting : ramSettings_) {
      writeAndVerify(setting);
    }
    for (int tries = 0; differs({kTorqueEnable, 1}); ++tries) {
      if (tries == kTries) {
        resetReading();
        fail(status_ != 0 ? describeFault(status_) : "does not accept its torque; check the cable and the power");
      }
      planStart();
      enableTorqueAt(startGoal_);
    }
    resetReading();
    checkReading();
  }

  bool acceptReading(const Reply& reply) override {
    const auto value = [&](const Register& source) { return source.decode(bytesOf(reply.data), kCyclicBlock.address); };
    const std::int64_t raw = value(kPresentPosition);
    const Time now = bus_.port().now();
    const double step = hasReading_ ? stepBetween(rawTicks_, raw) : 0.0;
    if (std::abs(step) > kTicksOfNoise + kFastestTicksPerSecond * toSeconds(now - readAt_)) {
      return false;
    }
    readAt_ = now;
    rawTicks_ = raw;
    status_ = reply.status;
    updateMotion(hasReading_ ? ticks_ + std::llround(step) : raw,
                 static_cast<double>(value(kPresentSpeed) * ticksPerSpeedUnit_));
    reading_.effort = static_cast<double>(value(kPresentLoad)) * spec_.effortFactor;
    reading_.voltage = static_cast<double>(value(kPresentVoltage)) / 10;
    reading_.temperature = static_cast<double>(value(kPresentTemperature));
    return true;
  }

  void checkReading() override {
    if (status_ != 0) {
      fail(describeFault(status_));
    }
    if (!spec_.isPassive && rawTicks_ != ticks_) {
      turnTorqueOff();  // So that its profile starts again where it is.
      for (int repeat = 0; repeat < kTries; ++repeat) {
        enableTorqueAt(rawTicks_);
      }
      fail("was pushed across the wrap of its encoder, and was stopped there; switch the power off, and move it back");
    }
  }

  /// After a restart, the next goal turns the torque on again. Only the other settings show what has happened.
  void checkHealth(Block block, const Reply& reply) override {
    if (reply.status != 0) {  // The next goal would clear an overload.
      fail(describeFault(reply.status));
    }
    const auto isLost = [&](const Setting& setting) {
      return setting.target.decode(bytesOf(reply.data), block.address) != setting.value && differs(setting);
    };
    if (!spec_.isPassive && (isLost({kTorqueEnable, 1}) || std::ranges::any_of(ramSettings_, isLost))) {
      fail(kHasRestarted);
    }
  }

  const Register& goalRegister() const override { return kGoalPosition; }

 private:
  static constexpr unsigned kFaultsThatAGoalClears = kOverloadFault | 0x08;

  /// In one packet with the goal, because after a restart or a lost packet the servo would move to an old goal.
  void enableTorqueAt(std::int64_t goal) {
    constexpr Register kTorqueToGoal{"torque enable, acceleration and goal position", kTorqueEnable.address, 4};
    const std::int64_t acceleration = spec_.setting(kAcceleration).value_or(kUsualAcceleration);
    bus_.write(spec_.id, kTorqueToGoal, 1 + (acceleration << 8) + (std::int64_t{kGoalPosition.encode(goal)} << 16));
  }

  void writeEeprom(const Setting& setting) {
    const bool isCalibration =
        setting.target == kHomingOffset || setting.target == kMinPosition || setting.target == kMaxPosition;
    if (isCalibration || setting.target == kMode) {
      disableTorqueFor(setting);
      warn("had the " + std::string(setting.target.name) + " " + std::to_string(read(setting.target)) +
           ", which the description replaces");
    }
    writeAndVerify({kLock, 0});
    writeAndVerify(setting);
    writeAndVerify({kLock, 1});
  }

  void chooseRamSettings() {
    ramSettings_.clear();
    if (spec_.isPassive) {
      return;
    }
    std::int64_t torque = read(kMaxTorque);
    if (spec_.isGripper) {  // Below the threshold, which is in percent, so that holding a part is no overload.
      torque = std::min({torque, kLargestGripperTorque, 9 * read(kOverloadThreshold)});
    }
    ramSettings_ = {{kTorqueLimit, spec_.setting(kTorqueLimit).value_or(torque)},
                    {kAcceleration, spec_.setting(kAcceleration).value_or(kUsualAcceleration)},
                    {kSpeedCap, std::max<std::int64_t>(
                                    spec_.setting(kSpeedCap).value_or(kUsualTicksPerSecond) / ticksPerSpeedUnit_, 1)}};
  }

  std::optional<std::int64_t> heldGoal() override {
    return status_ == 0 && read(kTorqueEnable) == 1 ? std::optional(read(kGoalPosition)) : std::nullopt;
  }

  std::vector<Setting> ramSettings_;
  std::int64_t ticksPerSpeedUnit_ = 1;
  std::int64_t rawTicks_ = 0;
  unsigned status_ = 0;
  Time readAt_;
};

std::unique_ptr<Servo> make(Bus& bus, const BusSpec& busSpec, const ServoSpec& spec) {
  return std::make_unique<FeetechServo>(bus, busSpec, spec, kCyclicBlock, kTorqueEnable);
}

}  // namespace
}  // namespace servo::feetech

const servo::Family servo::kFeetechFamily = {kFeetechProtocol,     feetech::make,          feetech::kCyclicBlock,
                                             {feetech::kRamBlock}, feetech::kGoalPosition, feetech::kReturnDelay};
