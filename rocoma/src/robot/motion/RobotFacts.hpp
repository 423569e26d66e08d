// What the motion tracker is told about a robot, beyond its interfaces. Plain values, for any thread.
#pragma once

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "roco/Parameters.hpp"
#include "roco/hardware/HardwareInfo.hpp"

namespace rocoma {

struct Pose {
  std::array<double, 3> position{};
  std::array<double, 4> rotation{0.0, 0.0, 0.0, 1.0};  ///< x, y, z, w
};

/// A rigid body, and the joint that carries it.
struct Link {
  enum class Joint : std::uint8_t { Fixed, Revolute, Prismatic };

  /// The index of an earlier link. Nothing for the root.
  std::optional<std::size_t> parent;
  std::string jointName;
  Joint joint = Joint::Fixed;
  Pose origin;  ///< In the parent's frame.
  std::array<double, 3> axis{};
  double mass = 0.0;
  Pose centre;
  std::array<double, 6> inertia{};  ///< xx, yy, zz, xy, xz, yz, in the frame `centre`.
};

struct JointFacts {
  bool slides = false;
  bool isFinger = false;
  /// Nm or N for each ampere.
  std::optional<double> torqueConstant;
};

inline bool hasFingersName(std::string name) {
  std::ranges::transform(name, name.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return std::ranges::any_of(std::array{"finger", "gripper", "jaw"},
                             [&](const char* word) { return name.find(word) != std::string::npos; });
}

/// All of it is empty for a robot without a description.
struct RobotFacts {
  std::vector<Link> links;
  bool isBaseFloating = false;
  std::vector<roco::MimicInfo> mimics;
  std::map<std::string, JointFacts> joints;
  /// By the name of an interface: seconds between two reads or writes of its device.
  std::map<std::string, double> periods;
  /// By the name of a command.
  std::map<std::string, double> initialValues;
};

/// The keys of these names under `robot` in the configuration.
struct RobotSettings {
  roco::Parameters onStop;
  roco::Parameters gravity;
  roco::Parameters motion;
};

}  // namespace rocoma
