// The verbs that change a controller's parameters or its code while the robot runs.
#pragma once

#include "Verbs.hpp"

namespace rocomactl {

void param(const Invocation& invocation);
/// For `load`, `reload` and `unload`.
void changeLoad(const Invocation& invocation);

}  // namespace rocomactl
