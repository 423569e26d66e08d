#pragma once

#include <filesystem>

#include "config/Config.hpp"

namespace rocomad {

/// One entry of `failproof`, `emergency_controllers`, `controllers` or, without a role, `members`.
/// `folder` holds the file. Throws roco::ParameterError. Any thread but the control thread.
ControllerEntry readControllerEntry(const roco::Parameters& entry, const std::filesystem::path& folder,
                                    std::optional<rocoma::Role> role);

/// Fills in an entry's isolation. `isDefault` is the top-level `isolate`. Throws roco::ParameterError.
void readIsolation(bool isDefault, ControllerEntry& controller);

}  // namespace rocomad
