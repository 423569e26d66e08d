// What is checked and arranged at load, for controllers on named interfaces. Set-up only.
#pragma once

#include <string>
#include <utility>

#include "compose/Composition.hpp"
#include "roco/Parameters.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// The robot's State and Command as a controller sees them. Each key of `remap` is a name of the controller's, for a
/// part or for one interface, and its value is the robot's. Throws roco::ParameterError.
std::pair<roco::NamedState, roco::NamedCommand> remapped(const roco::Parameters& remap, const roco::NamedState& state,
                                                         const roco::NamedCommand& command);

inline const roco::NamedCommand& claimsOf(const Slot& slot) { return slot.composition->claims; }

/// Throws SetupError if, with `newcomer` in `lineUp`, a controller would command a joint that its emergency controller
/// does not, or the failproof controller would leave a joint out. `robot` has the robot's own names.
void requireCoverage(const Slot& newcomer, const std::vector<const Slot*>& lineUp, const roco::NamedCommand& robot);

}  // namespace rocoma
