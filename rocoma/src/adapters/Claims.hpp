// Which joints a controller on named interfaces commands. Any thread but the control thread.
#pragma once

#include <vector>

#include "adapters/Composition.hpp"
#include "roco/model/NamedCommand.hpp"

namespace rocoma {

inline const roco::NamedCommand& claimsOf(const Slot& slot) { return slot.composition->claims; }

/// Throws SetupError if, with `newcomer` in `lineUp`, a controller would command a joint that its emergency controller
/// does not, or the failproof controller would leave a joint out. `robot` has the robot's own names.
void requireCoverage(const Slot& newcomer, const std::vector<const Slot*>& lineUp, const roco::NamedCommand& robot);

}  // namespace rocoma
