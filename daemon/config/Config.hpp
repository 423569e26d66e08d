#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "adapters/isolation/HostSetup.hpp"
#include "robot/hardware/RobotDescription.hpp"
#include "roco/Parameters.hpp"
#include "system/ControlSystem.hpp"

namespace rocomad {

/// A name in the file, which keeps its place there for error messages.
struct Reference {
  std::string name;
  roco::Parameters source;
};

struct PluginEntry {
  Reference name;
  Reference plugin;
  std::string parameterPath;
  roco::Parameters parameters;
};

struct ControllerEntry : PluginEntry {
  std::optional<Reference> emergency;
  std::vector<Reference> sharedModules;
  rocoma::Supervision supervision;
  /// All but its name and the way to load it.
  rocoma::ControllerSpec spec;
  /// The names in `spec`, with their places in the file.
  std::vector<Reference> namedMembers;
  std::vector<Reference> enteredFrom;
  /// Set if the controller runs in a process of its own.
  std::optional<rocoma::isolation::ProcessOptions> isolation;
  /// By the top-level `isolate`, so only if the robot has named interfaces.
  bool isIsolatedByDefault = false;
};

/// A robot plugin, or else `description`.
struct RobotEntry : PluginEntry {
  std::optional<rocoma::RobotDescription> description;
  roco::Parameters limits;
  rocoma::RobotSettings settings;
};

struct RecordOptions {
  std::filesystem::path directory;
  workers::Duration before{0};
  workers::Duration after{0};
  std::uint64_t maxBytes = 0;
  bool isContinuous = false;
  roco::Parameters source;
};

struct Config {
  std::filesystem::path file;
  /// The file's bytes.
  std::string text;
  /// For later, when a controller may have changed the working folder.
  std::filesystem::path absoluteFile = file.empty() ? file : std::filesystem::absolute(file);
  std::optional<RecordOptions> record;
  rocoma::SystemOptions system;
  bool requiresRealTime = false;
  /// The `realtime.cpu` of the file. Other threads keep off it.
  std::optional<int> reservedCpu;
  std::vector<std::filesystem::path> pluginPaths;
  RobotEntry robot;
  ControllerEntry failproof;
  std::vector<PluginEntry> sharedModules;
  std::vector<ControllerEntry> emergencyControllers;
  std::vector<ControllerEntry> controllers;
  std::vector<ControllerEntry> members;
  std::optional<Reference> start;
};

// These check all that can be checked without loading a plugin, and throw roco::ParameterError.
// Any thread but the control thread.

/// Without `robot`, which is left empty, so that its files need not be there.
Config parseConfigButRobot(const std::string& text, const std::filesystem::path& file);
Config readConfigButRobot(const std::filesystem::path& file);
/// One thread at a time.
Config readConfig(const std::filesystem::path& file);

}  // namespace rocomad
