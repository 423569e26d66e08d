// YAML into roco::Parameters. Aliases and merge keys are resolved, and a doubled key is refused.
// Any thread but the control thread. Every failure is a roco::ParameterError that starts with file and line.
#pragma once

#include <string>

#include "roco/Parameters.hpp"

namespace rocoma {

inline constexpr std::size_t kMaxYamlBytes = std::size_t{1} << 20U;
inline constexpr std::size_t kMaxYamlDepth = 64;
/// Counted with every alias expanded.
inline constexpr std::size_t kMaxYamlValues = 100'000;

/// `origin` stands in for the file's name in messages.
roco::Parameters parseYaml(const std::string& bytes, const std::string& origin);

}  // namespace rocoma
