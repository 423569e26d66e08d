#pragma once

#include <string>

#include <yaml-cpp/eventhandler.h>

namespace rocoma {

/// If `text` is valid JSON, gives `handler` the events that yaml-cpp's parser would, many times faster. Otherwise it
/// gives none, and returns false. It throws what the handler throws. Any thread but the control thread.
bool parseAsJson(const std::string& text, YAML::EventHandler& handler);

}  // namespace rocoma
