#pragma once

#include "Verbs.hpp"

namespace rocomactl {

/// The live view, until its user quits.
void top(const Invocation& invocation);

}  // namespace rocomactl
