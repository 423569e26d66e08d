// The data that the robot description gives for one hardware component. These are plain values, usable on any thread.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "roco/Parameters.hpp"
#include "roco/model/Limits.hpp"

namespace roco {

struct InterfaceInfo {
  /// For example `position`. The full name of the interface is `part/name`.
  std::string name;
  Range range;
  std::optional<double> initialValue;
  Parameters parameters;
};

/// A joint, a sensor or a GPIO.
struct PartInfo {
  std::string name;
  std::vector<InterfaceInfo> states;
  std::vector<InterfaceInfo> commands;
  Parameters parameters;
  JointLimits limits;
};

/// A joint whose position is `multiplier * leader + offset`.
struct MimicInfo {
  std::string joint;
  std::string leader;
  double multiplier = 1.0;
  double offset = 0.0;
};

struct HardwareInfo {
  /// For a joint that has a transmission, this list contains the actuator instead of the joint.
  std::vector<PartInfo> joints;
  std::vector<PartInfo> sensors;
  std::vector<PartInfo> gpios;
  /// The mimic joints of the whole robot, not only of this component.
  std::vector<MimicInfo> mimics;
  /// The path of the URDF or MJCF file, and its text as normalized UTF-8. Both are empty if there is no such file.
  std::string descriptionPath;
  std::shared_ptr<const std::string> description = std::make_shared<std::string>();
  /// The limits of every movable joint in the URDF, also of those that this component does not list.
  std::map<std::string, JointLimits> jointLimits;
  /// The `rw_rate` or `rate_hz` of this component, if it has one.
  std::optional<double> rate;
};

}  // namespace roco
