// What is checked and arranged at load, for controllers on named interfaces. Set-up only.
#pragma once

#include <string>
#include <utility>

#include "manager/Slot.hpp"
#include "roco/Parameters.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// The robot's State and Command as a controller sees them. Each key of `remap` is a name of the controller's, for a
/// part or for one interface, and its value is the robot's. Throws roco::ParameterError.
std::pair<roco::NamedState, roco::NamedCommand> remapped(const roco::Parameters& remap, const roco::NamedState& state,
                                                         const roco::NamedCommand& command);

const roco::NamedCommand& claimsOf(const Slot& slot);

/// Throws SetupError if the controller commands a joint that its emergency controller does not, or if the failproof
/// controller leaves a joint out. `robot` has the robot's own names.
void requireCoverage(const Slot& slot, const roco::NamedCommand& robot);

}  // namespace rocoma
