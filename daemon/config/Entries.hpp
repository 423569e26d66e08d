// The pieces that entries are read and loaded with. They throw roco::ParameterError. Any thread but the control thread.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/Config.hpp"
#include "roco/Parameters.hpp"

namespace rocomad {

using Keys = std::vector<std::string>;

/// A name that must be there.
Reference readName(const roco::Parameters& map, const std::string& key);
/// Nothing if the key is missing or empty.
std::optional<Reference> readOptionalName(const roco::Parameters& map, const std::string& key);
std::vector<Reference> readNames(const roco::Parameters& map, const std::string& key);

/// The unit is in the key's name.
std::optional<workers::Duration> readDuration(const roco::Parameters& map, const std::string& key,
                                              double shortestSeconds);

/// `path` as it is if it is absolute, and otherwise from `folder`. A leading `~/` is the home folder.
std::filesystem::path resolvePath(const std::filesystem::path& folder, const std::string& path);

/// The keys that every plugin's entry has. It may have `otherKeys` besides.
PluginEntry readPluginEntry(const roco::Parameters& entry, const std::filesystem::path& folder, Keys otherKeys = {});

/// Gives the plugin its name and parameters.
void configure(roco::Plugin& plugin, const PluginEntry& entry);

/// Throws `reason` as an error at the entry's line, unless it has a line of its own.
[[noreturn]] void refuseEntry(const PluginEntry& entry, const std::string& reason);

/// Runs a step of loading the entry, and puts the entry's line in front of what goes wrong.
template <class Function>
auto atEntry(const PluginEntry& entry, Function function) {
  try {
    return function();
  } catch (const rocoma::PluginError& error) {
    refuseEntry(entry, error.what());
  } catch (const rocoma::SetupError& error) {
    refuseEntry(entry, error.what());
  }
}

template <class Entry>
Keys namesOf(const std::vector<Entry>& entries) {
  Keys names;
  for (const Entry& entry : entries) {
    names.push_back(entry.name.name);
  }
  return names;
}

}  // namespace rocomad
