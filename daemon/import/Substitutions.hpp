// Launch substitutions such as `$(var tf_prefix)` and `${prefix}`, which vendors put in front of joint names.
#pragma once

#include "import/Settings.hpp"

namespace rocomad::importing {

/// The first one in `text`, with its brackets.
std::optional<std::string> findSubstitution(const std::string& text);

/// Fills in each substitution for which only one value fits the names of the joints.
void resolveSubstitutions(std::vector<Setting>& settings, const Names& joints, Findings& findings);

}  // namespace rocomad::importing
