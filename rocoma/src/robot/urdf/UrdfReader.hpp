#pragma once

#include "robot/hardware/RobotDescription.hpp"
#include "robot/urdf/UrdfDocument.hpp"

namespace rocoma {

/// The joints, limits, mimics and components of a URDF. Throws roco::ParameterError.
/// One thread at a time, since urdfdom reports through a global; never the control thread.
RobotDescription readUrdf(const UrdfDocument& document);

/// Once the components are final: tells each of the file, and of the robot's mimics. Not the control thread.
void attachFile(RobotDescription& robot, const UrdfDocument& document);

}  // namespace rocoma
