#pragma once

#include <utility>

#include "roco/Parameters.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// The robot's State and Command as a controller sees them. Each key of `remap` is a name of the controller's, for a
/// part or for one interface, and its value is the robot's. Throws roco::ParameterError. Set-up only.
std::pair<roco::NamedState, roco::NamedCommand> remapped(const roco::Parameters& remap, const roco::NamedState& state,
                                                         const roco::NamedCommand& command);

/// After the controller's `create`, with its State and its claims: warns of each key that it has not used.
void warnOfUnusedRemap(const roco::Parameters& remap, const roco::NamedState& state, const roco::NamedCommand& claims);

}  // namespace rocoma
