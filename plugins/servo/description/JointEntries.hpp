#pragma once

#include "description/Description.hpp"

namespace servo {

/// A joint with one servo of its own, and all that the files say about it. It fails as in Description.hpp.
struct JointEntry {
  roco::PartInfo part;
  /// The joint's keys: in the URDF, under `joints`, and in the `joint_config_file`. A later one overrides.
  std::vector<roco::Parameters> layers;
  /// Its part of a LeRobot calibration.
  std::optional<roco::Parameters> calibration;
  /// It is not in a `ros2_control` tag, so the driver chooses its interfaces.
  bool isImplicit = false;

  /// The last layer that has `key`, or else the first.
  const roco::Parameters& layerWith(const std::string& key) const;
  bool has(const std::string& key) const { return layerWith(key).has(key); }
};

/// `keys` are the family's own keys of a joint. Another key is an error in YAML, and a warning in a URDF.
std::vector<JointEntry> readJointEntries(const roco::Parameters& parameters, const roco::HardwareInfo& info,
                                         std::vector<std::string> keys);

/// The joint of `entry`, with `command` as its interface if it is implicit.
JointSpec jointOf(const JointEntry& entry, const std::string& command);

/// The ID, the zero, the direction and the calibration. `zero` applies if nothing else gives one.
ServoSpec servoOf(const JointEntry& entry, const Family& family, double zero, double gearRatio);

void addJointWithServo(Description& description, JointSpec joint, ServoSpec servo);

}  // namespace servo
