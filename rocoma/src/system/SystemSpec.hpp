// A system as a configuration describes it. Plain values, and functions on them for any thread but the control thread.
#pragma once

#include <filesystem>
#include <set>
#include <string>

#include "robot/hardware/RobotDescription.hpp"
#include "system/ControlSystem.hpp"

namespace rocoma {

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
  Supervision supervision;
  /// All but its name and the way to load it.
  ControllerSpec spec;
  /// The names in `spec`, with their places in the file.
  std::vector<Reference> namedMembers;
  std::vector<Reference> enteredFrom;
  /// Set if the controller runs in a process of its own.
  std::optional<ProcessOptions> isolation;
  /// By the top-level `isolate`, so only if the robot has named interfaces.
  bool isIsolatedByDefault = false;
};

/// A robot plugin, or else `description`.
struct RobotEntry : PluginEntry {
  std::optional<RobotDescription> description;
  roco::Parameters limits;
  RobotSettings settings;
};

struct SystemSpec {
  std::filesystem::path file;
  /// The file's bytes.
  std::string text;
  SystemOptions system;
  std::vector<std::filesystem::path> pluginPaths;
  RobotEntry robot;
  ControllerEntry failproof;
  std::vector<PluginEntry> sharedModules;
  std::vector<ControllerEntry> emergencyControllers;
  std::vector<ControllerEntry> controllers;
  std::vector<ControllerEntry> members;
};

/// Gives the plugin its name and parameters.
void configure(roco::Plugin& plugin, const PluginEntry& entry);

/// Throws `reason` as an error at the entry's line, unless it has a line of its own.
[[noreturn]] void refuseEntry(const PluginEntry& entry, const std::string& reason);

template <class Entry>
std::vector<std::string> namesOf(const std::vector<Entry>& entries) {
  std::vector<std::string> names;
  names.reserve(entries.size());
  for (const Entry& entry : entries) {
    names.push_back(entry.name.name);
  }
  return names;
}

using NameSet = std::set<std::string>;

/// Null if there is none.
const ControllerEntry* findEntry(const SystemSpec& spec, const std::string& name, Role role);

/// The names of all that `entry` is made of, at any depth.
NameSet membersOf(const SystemSpec& spec, const ControllerEntry& entry);

/// Leaves only these, and what they are made of. A controller that is in one of them, and not named, becomes a member.
void keepOnly(SystemSpec& spec, const NameSet& controllers, const NameSet& emergencyControllers);

}  // namespace rocoma
