#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "roco/Parameters.hpp"
#include "system/Assembly.hpp"

namespace rocomad {

using rocoma::ControllerEntry;
using rocoma::PluginEntry;
using rocoma::Reference;
using rocoma::RobotEntry;

struct RecordOptions {
  std::filesystem::path directory;
  workers::Duration before{0};
  workers::Duration after{0};
  std::uint64_t maxBytes = 0;
  bool isContinuous = false;
  roco::Parameters source;
};

struct Config : rocoma::SystemSpec {
  /// For later, when a controller may have changed the working folder.
  std::filesystem::path absoluteFile;
  std::optional<RecordOptions> record;
  bool requiresRealTime = false;
  /// The `realtime.cpu` of the file. Other threads do not use it.
  std::optional<int> reservedCpu;
  std::optional<Reference> start;
};

// These check all that can be checked without loading a plugin, and throw roco::ParameterError.
// Any thread but the control thread.

/// Without `robot`, which is left empty, so that its files need not be there.
Config parseConfigButRobot(const std::string& text, const std::filesystem::path& file);
Config readConfigButRobot(const std::filesystem::path& file);
/// One thread at a time.
Config readConfig(const std::filesystem::path& file);
Config parseConfig(const std::string& text, const std::filesystem::path& file);

}  // namespace rocomad
