#pragma once

#include "roco/Parameters.hpp"
#include "roco/model/NamedCommand.hpp"

namespace rocoma {

/// Narrows the joints of `command` by the configuration's `limits`. Throws roco::ParameterError. Set-up only.
void applyConfiguredLimits(const roco::Parameters& limits, roco::NamedCommand& command);

}  // namespace rocoma
