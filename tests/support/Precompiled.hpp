// What most units begin with. The builds with sanitizers parse and instantiate it only once.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <filesystem>
#include <fstream>
#include <functional>
#include <future>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <sstream>
#include <thread>

#include <boost/thread/locks.hpp>
#include <boost/thread/shared_mutex.hpp>
#include <nlohmann/json.hpp>

namespace precompiled {

inline std::string useJson(const std::string& text) {
  nlohmann::json json = nlohmann::json::parse(text);
  json["key"] = {{"text", text}, {"number", 1.0}, {"flag", json.at("key") == json}};
  return json.dump() + nlohmann::json::parse(std::string_view(text)).get<std::string>();
}

}  // namespace precompiled
