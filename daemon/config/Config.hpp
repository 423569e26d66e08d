#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "hardware/RobotDescription.hpp"
#include "isolation/Briefing.hpp"
#include "loop/ControlSystem.hpp"
#include "roco/Parameters.hpp"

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
};

/// A robot plugin, or else `description`.
struct RobotEntry : PluginEntry {
  std::optional<rocoma::RobotDescription> description;
  roco::Parameters limits;
};

struct Config {
  rocoma::SystemOptions system;
  bool requiresRealTime = false;
  std::vector<std::filesystem::path> pluginPaths;
  RobotEntry robot;
  ControllerEntry failproof;
  std::vector<PluginEntry> sharedModules;
  std::vector<ControllerEntry> emergencyControllers;
  std::vector<ControllerEntry> controllers;
  std::vector<ControllerEntry> members;
  std::optional<Reference> start;
};

/// Reads the file, and checks all that can be checked without loading a plugin. Throws roco::ParameterError.
/// Main thread.
Config readConfig(const std::filesystem::path& file);

}  // namespace rocomad
