#pragma once

#include "robot/hardware/RobotDescription.hpp"
#include "robot/urdf/XmlElement.hpp"

namespace rocoma {

/// Adds the component that one `ros2_control` element describes to `robot`, whose joints and mimics have been read, and
/// amends those as the element says. Throws roco::ParameterError. Any thread but the control thread.
void readControlTag(const XmlElement& tag, RobotDescription& robot);

}  // namespace rocoma
