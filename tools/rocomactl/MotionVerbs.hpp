// The verbs for interfaces, references and goals.
#pragma once

#include "Verbs.hpp"

namespace rocomactl {

void listInterfaces(const Invocation& invocation);
void readValues(const Invocation& invocation);
void stream(const Invocation& invocation);
void sendGoal(const Invocation& invocation);
void cancelGoal(const Invocation& invocation);

}  // namespace rocomactl
