#pragma once

#include "Verbs.hpp"

namespace rocomactl {

/// For the shell: prints what could follow `words`, one a line. The last word is the one being typed.
/// Prints nothing where a file's name is wanted.
void printCompletions(const std::vector<std::string>& words);

}  // namespace rocomactl
