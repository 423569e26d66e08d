#include "config/Entries.hpp"

#include <cstdlib>

#include "text/Printable.hpp"

namespace rocomad {
namespace {

Reference asName(const roco::Parameters& value) {
  const auto name = value.as<std::string>();
  if (name.empty() || name.size() > rocoma::kMaxNameBytes || text::printable(name) != name) {
    value.refuse("expected a name of 1 to " + std::to_string(rocoma::kMaxNameBytes) + " bytes, on one line");
  }
  return {name, value};
}

}  // namespace

Reference readName(const roco::Parameters& map, const std::string& key) {
  return asName(map.get<roco::Parameters>(key));
}

std::optional<Reference> readOptionalName(const roco::Parameters& map, const std::string& key) {
  return map[key].as<std::string>().empty() ? std::nullopt : std::optional(asName(map[key]));
}

std::vector<Reference> readNames(const roco::Parameters& map, const std::string& key) {
  std::vector<Reference> names;
  for (const auto& item : map[key].as<std::vector<roco::Parameters>>()) {
    if (!item.as<std::string>().empty()) {
      names.push_back(asName(item));
    }
  }
  return names;
}

std::filesystem::path resolvePath(const std::filesystem::path& folder, const std::string& path) {
  const char* const home = std::getenv("HOME");
  if (path.starts_with("~/") && home != nullptr) {
    return std::filesystem::path(home) / path.substr(2);
  }
  return path.empty() ? folder : folder / path;
}

PluginEntry readPluginEntry(const roco::Parameters& entry, const std::filesystem::path& folder, Keys otherKeys) {
  if (!entry.isMap()) {
    entry.refuse("expected a map such as {plugin: Name}");
  }
  otherKeys.insert(otherKeys.begin(), {"name", "plugin", "parameters", "parameter_path"});
  entry.allowOnly(otherKeys);
  PluginEntry result;
  result.plugin = readName(entry, "plugin");
  result.name = readOptionalName(entry, "name").value_or(result.plugin);
  result.parameters = entry["parameters"];
  result.parameters.keys();  // Refuses anything but a map.
  if (const auto path = entry["parameter_path"].as<std::string>(); !path.empty()) {
    result.parameterPath = resolvePath(folder, path).string();
  }
  return result;
}

std::optional<workers::Duration> readDuration(const roco::Parameters& map, const std::string& key,
                                              double shortestSeconds) {
  constexpr double kLongestSeconds = 86'400.0;
  const double perSecond = key.ends_with("_ms") ? 1e3 : 1.0;
  if (!map.has(key)) {
    return std::nullopt;
  }
  return workers::fromSeconds(map.get(key, 0.0, shortestSeconds * perSecond, kLongestSeconds * perSecond) / perSecond);
}

}  // namespace rocomad
