#pragma once

#include <string>

#include "roco/Parameters.hpp"

namespace rocoma {

/// Reads a YAML or JSON file of at most 1 MiB, by the same rules as the configuration. Use any thread except the
/// control thread. Throws roco::ParameterError, with the file and the line, if the file cannot be read or parsed.
roco::Parameters readParameterFile(const std::string& path);

}  // namespace rocoma
