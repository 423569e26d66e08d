// A robot to be assembled from hardware components, whichever files it came from. Plain values, for any thread.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "robot/motion/RobotFacts.hpp"
#include "roco/hardware/HardwareInfo.hpp"
#include "roco/hardware/Transmission.hpp"

namespace rocoma {

/// `package/Class` in a description means the plugin `Class`.
inline std::string pluginNameIn(const std::string& text) { return text.substr(text.find_last_of("/:") + 1); }

struct TransmissionSpec {
  std::string name;
  std::string plugin;
  std::string origin;  ///< The start of a message about it: file and line.
  roco::TransmissionInfo info;
  roco::Parameters parameters;
};

struct ComponentSpec {
  std::string name;
  std::string plugin;
  std::string origin;
  roco::Parameters parameters;
  /// In terms of joints, whatever the transmissions.
  roco::HardwareInfo info;
  std::vector<TransmissionSpec> transmissions;
  /// The loop's, if not set.
  std::optional<double> rate;
  bool hasOwnThread = false;
  std::string parameterPath;
};

struct RobotDescription {
  std::string name = "robot";
  /// Every joint that can move.
  std::map<std::string, roco::JointLimits> joints;
  std::vector<std::string> jointOrder;  ///< The same joints, in the order of the file.
  std::vector<roco::MimicInfo> mimics;
  std::vector<ComponentSpec> components;
  /// Without what only the assembled components know.
  RobotFacts facts;
};

}  // namespace rocoma
