#pragma once

#include "roco/Parameters.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// Narrows the joints of `command` by the configuration's `limits`. Throws roco::ParameterError. Set-up only.
void applyConfiguredLimits(const roco::Parameters& limits, const roco::NamedState& state, roco::NamedCommand& command);

}  // namespace rocoma
