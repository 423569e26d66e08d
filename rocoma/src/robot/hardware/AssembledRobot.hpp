#pragma once

#include "robot/LoadedRobot.hpp"
#include "robot/hardware/RobotDescription.hpp"
#include "workers/Clock.hpp"

namespace rocoma {

/// Loads and describes the components, and makes one robot with named interfaces of them. It opens no device.
/// Throws roco::ParameterError. Any thread but the control thread.
LoadedRobot assembleRobot(const RobotDescription& description, const PluginIndex& index, workers::Duration period,
                          int threadPriority);

}  // namespace rocoma
