#pragma once

#include "import/Conversion.hpp"

namespace rocomad::importing {

using Conversions = std::vector<const Conversion*>;

/// The controllers that `feeder` reaches through its feeds, each once. Throws roco::ParameterError if one is missing.
Conversions fedBy(const Conversion& feeder, const Conversions& all);

/// Adds both stop layers and the controllers to `config`. A feeder becomes a member, and a chain gets its name.
ConfigTree withControllers(ConfigTree config, const Conversions& controllers);

}  // namespace rocomad::importing
