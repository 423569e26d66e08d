#pragma once

#include <filesystem>

#include "import/Conversion.hpp"

namespace rocomad::importing {

struct Request {
  std::filesystem::path controllers;
  std::filesystem::path urdf;
  std::vector<std::filesystem::path> pluginPaths;
};

/// A configuration that has been loaded as `rocomad --check` loads it. Throws if a file is wrong. Main thread.
ConfigTree importConfig(const Request& request, Findings& findings);

}  // namespace rocomad::importing
