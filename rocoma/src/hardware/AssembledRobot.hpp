#pragma once

#include "hardware/RobotDescription.hpp"
#include "loader/PluginLoader.hpp"
#include "workers/Clock.hpp"

namespace rocoma {

/// Loads and describes the components, and makes one robot with named interfaces of them. It opens no device.
/// Throws roco::ParameterError. Any thread but the control thread.
LoadedRobot assembleRobot(const RobotDescription& description, const PluginIndex& index, workers::Duration period,
                          int threadPriority);

}  // namespace rocoma
