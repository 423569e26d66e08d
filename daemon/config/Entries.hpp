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

}  // namespace rocomad
