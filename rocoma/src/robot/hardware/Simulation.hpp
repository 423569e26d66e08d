#pragma once

#include <cstdint>

#include "robot/hardware/RobotDescription.hpp"

namespace rocoma {

enum class Simulator : std::uint8_t { Mock, MuJoCo };

/// Puts a simulator, with these parameters, in the place of the components. If there are none, every joint that is no
/// mimic gets the commands in `command_interfaces`, or else position, velocity and effort. `origin` starts messages
/// about it. Throws roco::ParameterError. Any thread but the control thread.
void simulate(RobotDescription& robot, Simulator simulator, const roco::Parameters& parameters,
              const std::string& origin);

}  // namespace rocoma
