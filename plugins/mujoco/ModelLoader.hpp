// Set-up only. Failures are std::runtime_errors.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include <mujoco/mujoco.h>
#include <roco/roco.hpp>

#include "Compile.hpp"

namespace rocoma_plugins {

struct Scene {
  bool hasFloatingBase = false;
  bool hasFloor = false;
};

struct LoadedModel {
  ModelPtr model;
  /// The body that the robot hangs from or floats with.
  int base = 0;
  /// Only for an MJCF file: its named hinges and slides, and the `qpos` to start in.
  std::vector<std::pair<std::string, roco::JointLimits>> joints{};
  std::vector<double> home{};
};

/// An MJCF file with its own scene, or a URDF set into `scene`. Meshes that cannot be had and inertias that cannot be
/// are warnings.
LoadedModel loadModel(const roco::HardwareInfo& info, const Scene& scene);

/// How far the robot's lowest shape is above the floor, after `mj_kinematics`. Infinite if it has none.
double groundClearance(const mjModel& model, const mjData& data);

bool isMjcf(const roco::HardwareInfo& info);

}  // namespace rocoma_plugins
