// The pieces that both forms of the configuration file are read with. They throw roco::ParameterError. Main thread.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/Config.hpp"

namespace rocomad {

using Keys = std::vector<std::string>;

/// Refuses any other key, and suggests one of these.
void allowOnly(const roco::Parameters& map, const Keys& keys);

/// A name that must be there.
Reference readName(const roco::Parameters& map, const std::string& key);
/// Nothing if the key is missing or empty.
std::optional<Reference> readOptionalName(const roco::Parameters& map, const std::string& key);
std::vector<Reference> readNames(const roco::Parameters& map, const std::string& key);

/// `path` as it is if it is absolute, and otherwise from `folder`. A leading `~/` is the home folder.
std::filesystem::path resolvePath(const std::filesystem::path& folder, const std::string& path);

template <class Entry>
Keys namesOf(const std::vector<Entry>& entries) {
  Keys names;
  for (const Entry& entry : entries) {
    names.push_back(entry.name.name);
  }
  return names;
}

}  // namespace rocomad
