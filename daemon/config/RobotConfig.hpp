#pragma once

#include <filesystem>

#include "config/Config.hpp"

namespace rocomad {

/// Reads the configuration's `robot`, and the description file that it names. `folder` holds the configuration.
/// Throws roco::ParameterError. Main thread.
RobotEntry readRobotEntry(const roco::Parameters& entry, const std::filesystem::path& folder);

}  // namespace rocomad
