#pragma once

#include "Verbs.hpp"

namespace rocomactl {

/// Checks this machine, and this user's rights, for real time. It changes nothing.
void doctor(const Invocation& invocation);

}  // namespace rocomactl
