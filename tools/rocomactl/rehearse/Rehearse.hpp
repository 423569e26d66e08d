#pragma once

#include "Verbs.hpp"

namespace rocomactl {

/// Has rocoma-rehearse measure the stops, and evaluates and shows them. It needs no daemon.
/// Throws Failure for bad input, and SilentExit if the rehearsal does not pass.
void rehearse(const Invocation& invocation);

}  // namespace rocomactl
