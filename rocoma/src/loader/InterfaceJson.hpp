// A robot's named interfaces with their limits, as JSON: for a controller's process, and for recordings, whose format
// version covers this form. Any thread but the control thread.
#pragma once

#include <nlohmann/json.hpp>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

nlohmann::json interfacesToJson(const roco::NamedState& state, const roco::NamedCommand& command);

/// Adds them to an empty State and Command. Throws nlohmann::json::exception and roco::InterfaceError.
void interfacesFromJson(const nlohmann::json& json, roco::NamedState& state, roco::NamedCommand& command);

}  // namespace rocoma
