#pragma once

#include <filesystem>

#include "config/Config.hpp"

namespace rocomad {

/// Fills the controllers and shared modules of `config` from a `controller_manager` map in rocoma's form.
/// `folder` holds the file. Throws roco::ParameterError. Any thread but the control thread.
void readRocomaSection(const roco::Parameters& section, const std::filesystem::path& folder, Config& config);

}  // namespace rocomad
