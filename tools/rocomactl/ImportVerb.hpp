#pragma once

#include "Verbs.hpp"

namespace rocomactl {

/// The process becomes rocoma-import.
void importControllers(const Invocation& invocation);

}  // namespace rocomactl
