#pragma once

#include <cstdint>

#include "robot/hardware/RobotDescription.hpp"

namespace rocoma {

struct Simulator {
  std::string plugin;
  /// It simulates the joints as one system, and so replaces all components together.
  bool hasPhysics = false;
};

/// Makes the components that use this simulator act as one robot: a joint whose commands and states are in different
/// components becomes one joint, and a mimic joint follows its leader. It does not fail. Not the control thread.
void joinSimulatedComponents(RobotDescription& robot, const Simulator& simulator);

/// Replaces the components with a simulator that has these parameters. If there are none, every joint that is no
/// mimic gets the commands in `command_interfaces`, or else position, velocity and effort. `origin` starts messages
/// about it. Throws roco::ParameterError. Any thread but the control thread.
void simulate(RobotDescription& robot, const Simulator& simulator, const roco::Parameters& parameters,
              const std::string& origin);

}  // namespace rocoma
