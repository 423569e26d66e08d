// What a robot's description says about one hardware component. Plain values, for any thread.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "roco/Parameters.hpp"
#include "roco/model/Limits.hpp"

namespace roco {

struct InterfaceInfo {
  /// Such as `position`. The interface's full name is the part's, a slash, and this.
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
  /// A joint behind a transmission is here as its actuator.
  std::vector<PartInfo> joints;
  std::vector<PartInfo> sensors;
  std::vector<PartInfo> gpios;
  /// Those of the whole robot.
  std::vector<MimicInfo> mimics;
  /// The URDF or MJCF file, and its text as tidy UTF-8; empty if there is none.
  std::string descriptionPath;
  std::shared_ptr<const std::string> description = std::make_shared<std::string>();
};

}  // namespace roco
