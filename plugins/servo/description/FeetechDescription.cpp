// Both versions of feetech_ros2_driver, and the same keys in YAML.
#include "bus/FeetechTable.hpp"
#include "description/JointEntries.hpp"

namespace servo {

Description describeFeetechBus(const roco::Parameters& parameters, const roco::HardwareInfo& info) {
  using namespace feetech;
  static const std::vector<std::pair<std::string, Register>> kSettings = {
      {"p_cofficient", kGainP},  // So misspelt in the first versions.
      {"i_cofficient", kGainI},
      {"d_cofficient", kGainD},
      {"p_coefficient", kGainP},
      {"i_coefficient", kGainI},
      {"d_coefficient", kGainD},
      {"homing_offset", kHomingOffset},
      {"range_min", kMinPosition},
      {"range_max", kMaxPosition},
      {"max_torque_limit", kMaxTorque},
      {"protection_current", kProtectionCurrent},
      {"overload_torque", kOverloadThreshold},
      {"return_delay_time", kReturnDelay},
      {"acceleration", kAcceleration},
      {"speed", kSpeedCap},
      {"torque_limit", kTorqueLimit}};
  std::vector<std::string> keys = {"offset"};
  for (const auto& setting : kSettings) {
    keys.push_back(setting.first);
  }

  Description description{readBusKeys(parameters, kFeetechFamily)};
  for (const JointEntry& entry : readJointEntries(parameters, info, keys)) {
    JointSpec joint = jointOf(entry, "position");
    chooseCommand(joint, Mode::Position, entry.layers.front());
    ServoSpec servo = servoOf(entry, kFeetechFamily, entry.layerWith("offset").get("offset", 2048.0, 0.0, 4095.0), 1.0);
    servo.effortFactor *= 1e-3;
    for (const auto& [key, target] : kSettings) {
      readSetting(entry.layerWith(key), key, target, servo);
    }
    const roco::Range travel{static_cast<double>(servo.setting(kMinPosition).value_or(0)),
                             static_cast<double>(servo.setting(kMaxPosition).value_or(kTicksPerTurn - 1))};
    if (travel.min >= travel.max || travel.max >= kTicksPerTurn) {
      entry.layerWith("range_max")
          .refuse("range_min must be below range_max, and that below 4096; a range cannot wrap");
    }
    if (entry.has("range_min") || entry.has("range_max")) {
      servo.range = servo.range.intersection(travel);
    }
    addJointWithServo(description, std::move(joint), std::move(servo));
  }
  completeDescription(description, kFeetechFamily, parameters, info);
  return description;
}

}  // namespace servo
