// Which joints a controller on named interfaces commands. Any thread but the control thread.
#pragma once

#include <vector>

#include "adapters/Composition.hpp"
#include "roco/model/NamedCommand.hpp"

namespace rocoma {

inline const roco::NamedCommand& claimsOf(const LoadedController& controller) { return controller.composition->claims; }

/// Throws SetupError if, with `newcomer` among `all`, a controller would command a joint that its emergency controller
/// does not, or the failproof controller would leave a joint out. `robot` has the robot's own names.
void requireCoverage(const LoadedController& newcomer, const ControllerList& all, const roco::NamedCommand& robot);

}  // namespace rocoma
