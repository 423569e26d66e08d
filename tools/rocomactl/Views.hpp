// The daemon's answers, printed for people.
#pragma once

#include "Failure.hpp"

namespace rocomactl {

/// Who is in command, and why.
void showLayer(const Json& status);
void showStatus(const Json& status);
void showList(const Json& list);
void showTiming(const Json& timing);
void showEvent(const Json& event);
void showInterfaces(const Json& list);
void showValues(const Json& values);
/// On a terminal, progress stays on one line.
void showGoal(const Json& report);

}  // namespace rocomactl
