#pragma once

#include <filesystem>
#include <optional>

#include "config/Config.hpp"

namespace rocomad {

/// Reads a configuration, with MuJoCo instead of every driver, and with nothing that needs real time.
/// `simulatorFile` has parameters for MuJoCo, which go over the configuration's own.
/// Throws roco::ParameterError, also for a robot that has no description. One thread at a time.
Config readSimulatedConfig(const std::filesystem::path& file,
                           const std::optional<std::filesystem::path>& simulatorFile);

}  // namespace rocomad
