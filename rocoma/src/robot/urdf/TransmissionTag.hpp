#pragma once

#include "robot/hardware/RobotDescription.hpp"
#include "robot/urdf/XmlElement.hpp"

namespace rocoma {

/// Adds the transmissions of one `ros2_control` element to `component`, whose joints have been read. `robot` has the
/// earlier components. Throws roco::ParameterError. Any thread but the control thread.
void readTransmissions(const XmlElement& tag, const RobotDescription& robot, ComponentSpec& component);

}  // namespace rocoma
