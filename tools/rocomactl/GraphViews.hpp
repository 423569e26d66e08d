// The daemon's `graph`, printed.
#pragma once

#include "Failure.hpp"

namespace rocomactl {

void showGraph(const Json& graph);
/// In Graphviz's DOT language.
void showGraphAsDot(const Json& graph);

}  // namespace rocomactl
