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

/// Enough for 10,000 points of 12 joints with four numbers each. A value takes about 350 bytes of memory.
inline constexpr std::size_t kMaxGoalValues = 750'000;

/// `origin` is used as the file's name in messages.
roco::Parameters parseYaml(const std::string& bytes, const std::string& origin);
/// The same, but a map keeps every copy of a doubled key. ROS allows them, and vendors repeat `/**`.
roco::Parameters parseRosYaml(const std::string& bytes, const std::string& origin);
/// As `parseYaml`, with the higher limits of a goal.
roco::Parameters parseGoal(const std::string& bytes, const std::string& origin = "goal");

}  // namespace rocoma
