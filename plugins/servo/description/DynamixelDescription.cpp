// The dialect of the community's dynamixel_hardware, which has the keys at each joint, and the same keys in YAML.
#include <cmath>
#include <map>

#include "bus/DynamixelTable.hpp"
#include "description/JointEntries.hpp"

namespace servo {
namespace {

/// Such as `Profile_Velocity`.
std::string keyOf(const Register& target) {
  std::string key(target.name);
  std::ranges::replace(key, ' ', '_');
  return key;
}

void addJoint(const JointEntry& entry, bool hasTorque, Description& description) {
  using namespace dynamixel;
  static const std::vector<std::string> kModeNames = {"position", "extended_position", "current_based_position",
                                                      "velocity", "current",           "pwm"};
  constexpr std::array kModes = {kPositionMode, kMultiTurnMode, kCappedPositionMode,
                                 kVelocityMode, kCurrentMode,   kPwmMode};
  constexpr std::array kCommandByMode = {"position", "velocity", "effort", "pwm"};

  const double gearRatio = entry.layerWith("gear_ratio").get("gear_ratio", 1.0, -1e4, 1e4);
  if (std::abs(gearRatio) < 1e-4) {
    entry.layerWith("gear_ratio")["gear_ratio"].refuse("it must not be 0");
  }
  ServoSpec servo = servoOf(entry, kDynamixelFamily, 2048.0, gearRatio);
  servo.position.offset -= entry.layerWith("offset").get("offset", 0.0);
  servo.isPassive = !hasTorque;
  for (const Register& target : kSettable) {
    readSetting(entry.layerWith(keyOf(target)), keyOf(target), target, servo);
  }
  if (entry.has("control_mode")) {
    servo.set(kOperatingMode, kModes.at(entry.layerWith("control_mode").choose("control_mode", kModeNames, 0)));
  }
  const std::optional<Mode> named = checkDynamixelSettings(servo, entry.layerWith("control_mode"));
  JointSpec joint = jointOf(entry, kCommandByMode.at(static_cast<std::size_t>(named.value_or(Mode::Position))));
  servo.mode = chooseCommand(joint, named, entry.layerWith("control_mode"));

  servo.isEffortByAmpere = true;
  if (entry.has("torque_constant")) {
    // The daemon applies the constant to a `current` itself.
    const double constant = entry.layerWith("torque_constant").get("torque_constant", 1.0, 1e-6, 1e6);
    servo.effortFactor =
        joint.command == "current" ? std::copysign(1.0, servo.effortFactor) : servo.effortFactor * constant;
  } else if (servo.mode == Mode::Effort && !joint.command.empty() && hasTorque) {
    entry.layerWith("control_mode")
        .refuse("a stop could not carry the load of " + servo.name + " without its torque_constant; add that, in Nm/A");
  } else {
    servo.effortFactor = std::copysign(1e3, servo.effortFactor);
  }
  addJointWithServo(description, std::move(joint), std::move(servo));
}

}  // namespace

std::optional<Mode> checkDynamixelSettings(const ServoSpec& servo, const roco::Parameters& where) {
  using namespace dynamixel;
  static const std::map<std::int64_t, Mode> kModes = {
      {kCurrentMode, Mode::Effort},     {kVelocityMode, Mode::Velocity},       {kPositionMode, Mode::Position},
      {kMultiTurnMode, Mode::Position}, {kCappedPositionMode, Mode::Position}, {kPwmMode, Mode::Pwm}};
  const auto number = servo.setting(kOperatingMode);
  if (number && !kModes.contains(*number)) {
    where.refuse("there is no Operating Mode " + std::to_string(*number) + "; the modes are 0, 1, 3, 4, 5 and 16");
  }
  if ((servo.setting(kDriveMode).value_or(0) & kGoalTurnsTorqueOnBit) != 0) {
    where.refuse("with bit 3 of Drive Mode, any goal turns the torque on; subtract 8");
  }
  if ((number == kCurrentMode && servo.setting(kGoalCurrent).value_or(0) != 0) ||
      (number == kPwmMode && servo.setting(kGoalPwm).value_or(0) != 0)) {
    where.refuse("in this Operating Mode, a Goal Current or Goal PWM would move the joint at once; remove it");
  }
  if (servo.setting(kReturnLevel) == 0 || servo.setting(kWatchdog).value_or(0) < 0) {
    where.refuse("the Status Return Level must be 1 or 2, and the Bus Watchdog from 0 to 127");
  }
  return number ? std::optional(kModes.at(*number)) : std::nullopt;
}

Description describeDynamixelBus(const roco::Parameters& parameters, const roco::HardwareInfo& info) {
  Description description{readBusKeys(parameters, kDynamixelFamily)};
  description.isDummy = parameters.get("use_dummy", false);
  parameters.get("write_error_tolerance", 0);  // A write has no reply, so it cannot be seen to fail.
  if (std::ranges::any_of(info.gpios, [](const roco::PartInfo& gpio) { return gpio.parameters.has("ID"); })) {
    readRobotisServos(parameters, info, description);
  } else {
    std::vector<std::string> keys = {"control_mode", "gear_ratio", "offset", "torque_constant"};
    std::ranges::transform(dynamixel::kSettable, std::back_inserter(keys), keyOf);
    for (const JointEntry& entry : readJointEntries(parameters, info, keys)) {
      addJoint(entry, parameters.get("torque_enable", true), description);
    }
  }
  completeDescription(description, kDynamixelFamily, parameters, info);
  return description;
}

}  // namespace servo
