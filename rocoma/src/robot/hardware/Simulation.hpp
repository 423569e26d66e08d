#pragma once

#include <cstdint>

#include "robot/hardware/RobotDescription.hpp"

namespace rocoma {

struct Simulator {
  std::string plugin;
  /// It simulates the joints as one system, and so replaces all components together.
  bool hasPhysics = false;
};

/// Replaces the components with a simulator that has these parameters. If there are none, every joint that is no
/// mimic gets the commands in `command_interfaces`, or else position, velocity and effort. `origin` starts messages
/// about it. Throws roco::ParameterError. Any thread but the control thread.
void simulate(RobotDescription& robot, const Simulator& simulator, const roco::Parameters& parameters,
              const std::string& origin);

}  // namespace rocoma
