// The daemon's answers, printed for people.
#pragma once

#include "Failure.hpp"
#include "Terminal.hpp"

namespace rocomactl {

/// A dash for null.
std::string textOf(const Json& value);
std::string fixed(const Json& number, int decimals);
std::string commaList(const std::vector<std::string>& items);
/// For a state or an event's type.
Style styleOf(const std::string& word);
std::string describeFault(const Json& fault);

/// Who is in command, and why.
void showLayer(const Json& status);
void showStatus(const Json& status);
void showList(const Json& list);
void showTiming(const Json& timing);
void showEvent(const Json& event);
void showInterfaces(const Json& list);
void showValues(const Json& values);
void showParameters(const Json& list);
/// On a terminal, progress stays on one line.
void showGoal(const Json& report);

}  // namespace rocomactl
