#include <cmath>

#include "bus/DynamixelTable.hpp"
#include "bus/Faults.hpp"
#include "driver/Family.hpp"

namespace servo::dynamixel {
namespace {

using namespace std::chrono_literals;

constexpr Block kTorqueBlock{kTorqueEnable.address, 2};
constexpr Block kWatchdogBlock{kWatchdog.address, 1};
constexpr Block kSupplyBlock{kPresentVoltage.address, 3};
constexpr std::array kSpeciallyHandled = {kOperatingMode, kWatchdog, kGoalPwm, kGoalCurrent};
constexpr Duration kLongestReboot = 3s;
constexpr std::int64_t kFirmwareWithWatchdog = 38;
constexpr std::int64_t kLargestOffsetInPositionMode = 1024;
constexpr double kMultiTurnTicks = 1'048'575;

class DynamixelServo final : public Servo {
 public:
  using Servo::Servo;

  std::string identify() override {
    if (!bus_.read(spec_.id, {kFirmware.address, 1}) && bus_.probe(spec_.id)) {
      bus_.write(spec_.id, kReturnLevel, 2);  // It answers only pings. This register is in RAM.
    }
    const std::int64_t number = read(kModelNumber);
    model_ = findModel(number);
    if (model_ == nullptr) {
      fail("is of the unknown model " + std::to_string(number) + "; only the X series is supported");
    }
    mode_ = chooseMode(read(kOperatingMode));
    if (model_->amperesPerUnit == 0.0 && (mode_ == kCurrentMode || mode_ == kCappedPositionMode)) {
      fail("is an " + std::string(model_->name) + ", which cannot control its current; choose another mode");
    }
    if ((configuredOrPresent(kDriveMode) & kGoalTurnsTorqueOnBit) != 0) {
      fail("has bit 3 of Drive Mode set, with which a goal turns torque on; set Drive Mode without that bit");
    }
    for (const Register& fixed : {kBaudRate, kProtocolType}) {
      if (spec_.setting(fixed) && configuredOrPresent(fixed) != read(fixed)) {
        fail("would leave the bus if its " + std::string(fixed.name) + " changed; remove that parameter");
      }
    }
    firmware_ = read(kFirmware);
    checkOffset();
    return std::to_string(firmware_);
  }

  void configure() override {
    clearFaults();
    disarmWatchdog();
    std::vector<Setting> settings = directSettings();
    // A change of mode resets other registers, and the limits in EEPROM restrict some RAM values.
    std::ranges::stable_partition(settings, [](const Setting& setting) { return setting.target.address < kEepromEnd; });
    settings.insert(settings.begin(), {kOperatingMode, mode_});
    for (const Setting& setting : settings) {
      if (differs(setting)) {
        if (setting.target.address < kEepromEnd) {
          disableTorqueFor(setting);
        }
        if (setting.target == kHomingOffset) {
          warn("had the Homing Offset " + std::to_string(read(kHomingOffset)) + ", which the description replaces");
        }
        writeAndVerify(setting);
      }
    }
    readLimits();
    chooseForceCaps();
  }

  void turnTorqueOn() override {
    if (!hasTorque()) {
      enableTorque();
      replanWithTorque();
    }
    writeAndVerify({goalRegister(), startGoal_});
    for (const Setting& cap : forceCaps_) {
      writeAndVerify(cap);
    }
    for (const Setting& setting : directSettings()) {
      if (setting.target.address >= kEepromEnd && differs(setting)) {
        fail(kHasRestarted);
      }
    }
  }

  /// Uses the longest timeout, because verifying the other servos may take long. `resume` sets the configured one.
  void armWatchdog() override {
    if (watchdogSteps() > 0) {
      writeAndVerify({kWatchdog, kMostWatchdogSteps});
    }
  }

  void pause() override {
    if (watchdogSteps() > 0) {
      bus_.write(spec_.id, kWatchdog, 0);
    }
    if (!spec_.isPassive && (spec_.mode == Mode::Velocity || spec_.mode == Mode::Pwm)) {
      bus_.write(spec_.id, goalRegister(), 0);
    }
  }

  void resume() override {
    if (watchdogSteps() > 0) {
      bus_.write(spec_.id, kWatchdog, watchdogSteps());
    }
  }

  bool acceptReading(const Reply& reply) override {
    const auto value = [&](const Register& source) { return source.decode(bytesOf(reply.data), kCyclicBlock.address); };
    const auto velocity = static_cast<double>(value(kPresentVelocity));
    const double ticksPerSecond = velocity * kRadiansPerSecond / kRadiansPerTick;
    const Time now = bus_.port().now();
    const double reach = std::max(std::abs(ticksPerSecond), std::abs(ticksPerSecond_)) * toSeconds(now - readAt_);
    const auto step = static_cast<double>(value(kPresentPosition) - ticks_);
    hasLostTurns_ = hasReading_ && std::abs(step) > kTicksPerTurn / 2.0 + reach;
    if (hasLostTurns_) {
      invalidateTurnCount();
    }
    readAt_ = now;
    updateMotion(value(kPresentPosition), ticksPerSecond);
    reading_.velocity = velocity * velocityFactor();
    reading_.effort = static_cast<double>(value(kPresentCurrent)) * effortFactor();
    hasAlert_ = (reply.status & kAlertBit) != 0;
    return true;
  }

  void checkReading() override {
    if (hasAlert_ && !hasOldAlert_) {
      failWithHardwareError("has an alert");
    }
    if (hasLostTurns_ && !spec_.isPassive) {  // It may have restarted with torque, and would turn to its next goal.
      failWithHardwareError(kHasRestarted);
    }
  }

  void updateHealth(Block block, const Reply& reply) override {
    if (block.address == kSupplyBlock.address) {
      reading_.voltage = static_cast<double>(kPresentVoltage.decode(bytesOf(reply.data), block.address)) / 10;
      reading_.temperature = static_cast<double>(kPresentTemperature.decode(bytesOf(reply.data), block.address));
    }
  }

  void checkHealth(Block block, const Reply& reply) override {
    if (block.address == kSupplyBlock.address && hasOldAlert_ && presentFaults() != 0) {
      fail(describeFault(presentFaults()));
    }
    if (block.address == kTorqueBlock.address && !spec_.isPassive && reply.data.front() == 0) {
      failWithHardwareError(kHasRestarted);
    }
    if (block.address == kWatchdogBlock.address && watchdogSteps() > 0) {
      const std::int64_t steps = kWatchdog.decode(bytesOf(reply.data), block.address);
      if (steps < 0) {
        fail("was stopped by its watchdog, because it got no command for " +
             std::to_string(watchdogSteps() * kWatchdogStepMs) + " ms; check the cable and the load on the computer");
      }
      if (steps == 0 && read(kWatchdog) == 0) {  // With some Startup Configuration, it restarts with torque.
        failWithHardwareError(kHasRestarted);
      }
      if (steps != watchdogSteps()) {
        resume();
      }
    }
  }

  const Register& goalRegister() const override {
    static constexpr std::array kByMode = {&kGoalPosition, &kGoalVelocity, &kGoalCurrent, &kGoalPwm};
    return *kByMode.at(static_cast<std::size_t>(spec_.mode));
  }

 private:
  std::vector<Setting> directSettings() const {
    std::vector<Setting> settings = spec_.settings;
    std::erase_if(settings,
                  [](const Setting& setting) { return std::ranges::count(kSpeciallyHandled, setting.target) != 0; });
    return settings;
  }

  std::int64_t configuredOrPresent(const Register& target) {
    const auto value = spec_.setting(target);
    return value ? *value : read(target);
  }

  /// If the description names no mode, a servo keeps the one that it has, as long as that takes the right command.
  std::int64_t chooseMode(std::int64_t present) const {
    const bool takesPositions = present >= kPositionMode && present <= kCappedPositionMode;
    const bool fits = spec_.isPassive || (spec_.mode == Mode::Position && takesPositions);
    constexpr std::array kByMode = {kPositionMode, kVelocityMode, kCurrentMode, kPwmMode};
    return spec_.setting(kOperatingMode).value_or(fits ? present : kByMode.at(static_cast<std::size_t>(spec_.mode)));
  }

  void checkOffset() {
    offset_ = configuredOrPresent(kHomingOffset);
    checkCalibration(offset_);
    isMultiTurn_ = mode_ != kPositionMode;
    if (!isMultiTurn_ && std::abs(offset_) > kLargestOffsetInPositionMode) {
      fail("ignores its Homing Offset of " + std::to_string(offset_) +
           " in position mode; use mode 4, extended_position");
    }
    if (isMultiTurn_ && spec_.mode == Mode::Position && offset_ != 0 && watchdogSteps() > 0) {
      warn("has a Homing Offset in a multi-turn mode; with old firmware it can then move when its watchdog trips");
    }
    if (!spec_.isPassive && watchdogSteps() == 0) {
      warn("has no watchdog, so it keeps its last command if the daemon is killed");
    }
  }

  std::int64_t watchdogSteps() const {
    const auto steps =
        static_cast<std::int64_t>(std::ceil(toSeconds(busSpec_.watchdog) * 1e3 / kWatchdogStepMs - 1e-9));
    return firmware_ < kFirmwareWithWatchdog || spec_.isPassive ? 0 : spec_.setting(kWatchdog).value_or(steps);
  }

  double velocityFactor() const {
    return spec_.velocityFactor.value_or(kRadiansPerSecond * spec_.position.factor / kRadiansPerTick);
  }

  double effortFactor() const {
    if (!spec_.isEffortByAmpere) {
      return spec_.effortFactor;
    }
    return model_->amperesPerUnit > 0.0 ? spec_.effortFactor * model_->amperesPerUnit
                                        : std::copysign(1e-3, spec_.effortFactor);
  }

  void readSupplyAndLimits() {
    voltageRange_ = {static_cast<double>(configuredOrPresent(kMinVoltage)) / 10,
                     static_cast<double>(configuredOrPresent(kMaxVoltage)) / 10};
    maxTemperature_ = static_cast<double>(configuredOrPresent(kTemperatureLimit));
    updateHealth(kSupplyBlock, read(kSupplyBlock));
  }

  unsigned presentFaults() const {
    return (voltageRange_.contains(reading_.voltage) ? 0 : kVoltageFault) |
           (reading_.temperature <= maxTemperature_ ? 0 : kHeatFault);
  }

  [[noreturn]] void failWithHardwareError(const std::string& otherwise) {
    const auto bits = static_cast<unsigned>(read(kHardwareError));
    updateHealth(kSupplyBlock, read(kSupplyBlock));
    fail(bits != 0 && (!hasOldAlert_ || bits != oldFaults_) ? describeFault(bits) : otherwise);
  }

  /// Only a reboot clears a fault, and it drops the joint. So a servo that still holds keeps the record of its fault,
  /// and the driver compares its voltage and temperature with the limits instead.
  void clearFaults() {
    readSupplyAndLimits();
    if (presentFaults() != 0) {
      fail(describeFault(presentFaults()));
    }
    oldFaults_ = static_cast<unsigned>(read(kHardwareError));
    const bool mustReboot = oldFaults_ != 0 || (spec_.rebootsAtStart && !hasRebooted_);
    hasRebooted_ = true;
    if (mustReboot && !hasTorque()) {
      if (oldFaults_ != 0) {
        warn("is rebooted to clear its fault: " + namesOfFaults(bus_.protocol(), oldFaults_));
      }
      reboot();
      for (int tries = 1; tries < kTries && read(kHardwareError) != 0; ++tries) {  // The request may have been lost.
        reboot();
      }
      if (oldFaults_ = static_cast<unsigned>(read(kHardwareError)); oldFaults_ != 0) {
        fail(describeFault(oldFaults_));
      }
    }
    hasOldAlert_ = oldFaults_ != 0;
  }

  void reboot() {
    bus_.reboot(spec_.id);
    bus_.waitIdle(100ms);
    for (const Time end = bus_.port().now() + kLongestReboot;
         bus_.port().isOpen() && bus_.port().now() < end && !bus_.probe(spec_.id);) {
    }
  }

  /// A tripped watchdog refuses every goal. Clearing it may restore the old goal, so a safe one follows at once.
  void disarmWatchdog() {
    if (firmware_ < kFirmwareWithWatchdog || !differs({kWatchdog, 0})) {
      return;
    }
    const Setting goal = goalThatKeepsItStill();
    for (int tries = 0; tries < kTries; ++tries) {
      bus_.write(spec_.id, kWatchdog, 0);
      bus_.write(spec_.id, goal.target, goal.value);
    }
    writeAndVerify({kWatchdog, 0});
    bus_.write(spec_.id, goal.target, goal.value);
  }

  /// For the mode that the servo is in, which may not be that of the description.
  Setting goalThatKeepsItStill() {
    const std::int64_t mode = read(kOperatingMode);
    if (mode == kVelocityMode || mode == kPwmMode) {
      return {mode == kVelocityMode ? kGoalVelocity : kGoalPwm, 0};
    }
    if (mode == kCurrentMode) {  // After a trip, it either holds its load or has dropped it.
      const std::int64_t limit = read(kCurrentLimit);
      return {kGoalCurrent, std::clamp(read(read(kWatchdog) < 0 ? kPresentCurrent : kGoalCurrent), -limit, limit)};
    }
    const std::int64_t old = read(kGoalPosition);
    const std::int64_t present = read(kPresentPosition);
    return {kGoalPosition, spec_.isGripper || isWithinDroop(old, present) ? old : present};
  }

  void readLimits() {
    const auto limit = [&](const Register& source) { return static_cast<double>(read(source)); };
    if (spec_.mode == Mode::Position) {
      goalRange_ = isMultiTurn_ ? roco::Range::symmetric(kMultiTurnTicks)
                                : roco::Range{limit(kMinPosition), limit(kMaxPosition)};
    } else if (spec_.mode == Mode::Velocity) {
      goalScale_ = {velocityFactor()};
      goalRange_ = roco::Range::symmetric(limit(kVelocityLimit));
    } else if (spec_.mode == Mode::Effort) {
      goalScale_ = {effortFactor()};
      goalRange_ = roco::Range::symmetric(limit(kCurrentLimit));
    } else {
      goalScale_ = {std::copysign(1 / kFullPwm, spec_.position.factor)};
      goalRange_ = roco::Range::symmetric(limit(kPwmLimit));
    }
  }

  /// At its full force, a gripper that holds a part soon overloads.
  void chooseForceCaps() {
    forceCaps_.clear();
    if (mode_ == kCappedPositionMode) {
      forceCaps_.push_back(
          {kGoalCurrent, spec_.setting(kGoalCurrent).value_or(read(kCurrentLimit) / (spec_.isGripper ? 4 : 1))});
    }
    const bool needsPwmCap = spec_.isGripper && spec_.mode == Mode::Position && mode_ != kCappedPositionMode;
    if (spec_.mode != Mode::Pwm && (needsPwmCap || spec_.setting(kGoalPwm))) {
      forceCaps_.push_back({kGoalPwm, spec_.setting(kGoalPwm).value_or(read(kPwmLimit) / 2)});
    }
  }

  std::optional<std::int64_t> heldGoal() override {
    return hasTorque() ? std::optional(read(goalRegister())) : std::nullopt;
  }

  /// In position mode, the count of turns is dropped when the torque comes on.
  std::int64_t ticksWithTorque() const override {
    const std::int64_t inTurn = ((ticks_ - offset_) % kTicksPerTurn + kTicksPerTurn) % kTicksPerTurn + offset_;
    return isMultiTurn_ || spec_.isPassive || goalRange_.contains(static_cast<double>(ticks_)) ? ticks_ : inTurn;
  }

  void writeStartGoals() {
    bus_.write(spec_.id, goalRegister(), startGoal_);
    for (const Setting& cap : forceCaps_) {
      bus_.write(spec_.id, cap.target, cap.value);
    }
  }

  bool hasSafeGoal() {
    constexpr std::array kPresentByMode = {&kPresentPosition, &kPresentVelocity, &kPresentCurrent, &kPresentCurrent};
    constexpr std::int64_t kNoise = 16;
    const std::int64_t goal = read(goalRegister());
    const std::int64_t present = read(*kPresentByMode.at(static_cast<std::size_t>(spec_.mode)));
    const bool isPlanOutdated = spec_.mode == Mode::Position && isMultiTurn_ && !isWithinDroop(startGoal_, present);
    return !isPlanOutdated && (goal == startGoal_ || std::abs(goal - present) < kNoise);
  }

  /// Without torque, a servo may keep an old goal or overwrite a new one. So it gets the goal before and after. Each
  /// try plans again, because the servo may have restarted during the one before.
  void enableTorque() {
    for (int tries = 0; tries < 2 * kTries; ++tries) {
      planStart();
      writeStartGoals();
      if (!hasSafeGoal()) {
        continue;
      }
      bus_.write(spec_.id, kTorqueEnable, 1);
      writeStartGoals();
      if (hasTorque()) {
        return;
      }
    }
    failWithHardwareError("does not accept its position as a goal, or its torque; check the cable and the power");
  }

  /// The count of turns may have changed in another way than was planned.
  void replanWithTorque() try {
    const std::int64_t planned = ticksWithTorque();
    resetReading();
    if (spec_.mode == Mode::Position && std::abs(ticks_ - planned) > kTicksPerTurn / 2) {
      planStart();
    }
  } catch (const ServoError&) {
    turnTorqueOff();
    throw;
  }

  const Model* model_ = nullptr;
  std::int64_t firmware_ = 0;
  std::int64_t mode_ = kPositionMode;
  std::int64_t offset_ = 0;
  std::vector<Setting> forceCaps_;
  unsigned oldFaults_ = 0;
  bool hasOldAlert_ = false;
  bool hasAlert_ = false;
  bool hasLostTurns_ = false;
  Time readAt_;
  bool hasRebooted_ = false;
};

std::unique_ptr<Servo> make(Bus& bus, const BusSpec& busSpec, const ServoSpec& spec) {
  return std::make_unique<DynamixelServo>(bus, busSpec, spec, kCyclicBlock, kTorqueEnable);
}

}  // namespace
}  // namespace servo::dynamixel

const servo::Family servo::kDynamixelFamily = {
    kDynamixelProtocol,       dynamixel::make,
    dynamixel::kCyclicBlock,  {dynamixel::kTorqueBlock, dynamixel::kWatchdogBlock, dynamixel::kSupplyBlock},
    dynamixel::kGoalPosition, dynamixel::kReturnDelay};
