#include "config/RocomaConfig.hpp"

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "config/Entries.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/Names.hpp"

namespace rocomad {
namespace {

namespace fs = std::filesystem;

constexpr int kPackageSearchDepth = 3;

std::optional<fs::path> findPackageUnder(const fs::path& root, const std::string& package) {
  std::error_code error;
  if (fs::is_directory(root / package, error)) {
    return root / package;
  }
  if ((root / "").parent_path().filename() == package) {
    return root;
  }
  fs::recursive_directory_iterator entry(root, fs::directory_options::skip_permission_denied, error);
  for (; !error && entry != fs::recursive_directory_iterator(); entry.increment(error)) {
    if (entry->path().filename() == package && entry->is_directory(error)) {
      return entry->path();
    }
    if (entry.depth() + 1 >= kPackageSearchDepth) {
      entry.disable_recursion_pending();
    }
  }
  return std::nullopt;
}

std::optional<fs::path> findPackage(const std::string& package, const fs::path& folder) {
  if (std::error_code error; fs::is_directory(folder / package, error)) {
    return folder / package;
  }
  const char* const variable = std::getenv("ROS_PACKAGE_PATH");
  std::istringstream roots(variable != nullptr ? variable : "");
  for (std::string root; std::getline(roots, root, ':');) {
    if (auto found = root.empty() ? std::nullopt : findPackageUnder(fs::absolute(root), package)) {
      return found;
    }
  }
  return std::nullopt;
}

std::string readParameterPath(const roco::Parameters& entry, const fs::path& folder) {
  const auto package = entry["parameter_package"].as<std::string>();
  const auto path = entry["parameter_path"].as<std::string>();
  if (!package.empty()) {
    if (const auto found = findPackage(package, folder)) {
      return resolvePath(*found, path.substr(std::min(path.find_first_not_of('/'), path.size()))).string();
    }
    MELO_WARN_STREAM(entry["parameter_package"].node().where()
                     << "no folder " << text::quote(package)
                     << " beside this file or on ROS_PACKAGE_PATH, so parameter_path is relative to this file");
  }
  return path.empty() ? "" : resolvePath(folder, path).string();
}

/// Nothing for an entry that stands for none.
std::optional<ControllerEntry> readRocomaEntry(const roco::Parameters& entry, const fs::path& folder,
                                               bool takesModules) {
  if (!entry.isMap() && entry.as<std::string>().empty()) {
    return std::nullopt;
  }
  Keys keys = {"plugin_name", "name", "is_ros", "parameter_package", "parameter_path"};
  if (takesModules) {
    keys.emplace_back("shared_modules");
  }
  entry.allowOnly(keys);
  if (entry.get<std::string>("plugin_name").empty()) {
    return std::nullopt;
  }
  if (entry.get("is_ros", false)) {
    entry["is_ros"].refuse(
        "this plugin expects a ROS node handle, and there is no ROS here; take ROS out of it, and set is_ros to false");
  }
  ControllerEntry result;
  result.plugin = readName(entry, "plugin_name");
  result.name = readOptionalName(entry, "name").value_or(result.plugin);
  result.parameterPath = readParameterPath(entry, folder);
  result.parameters = entry["parameters"];
  if (const auto modules = entry["shared_modules"]; modules.isList() || !modules.as<std::string>().empty()) {
    result.sharedModules = readNames(entry, "shared_modules");
  }
  return result;
}

std::vector<roco::Parameters> readWrappedList(const roco::Parameters& list, const std::string& wrapper) {
  std::vector<roco::Parameters> items;
  if (list.isList() || list.isMap() || !list.as<std::string>().empty()) {
    for (const auto& item : list.as<std::vector<roco::Parameters>>()) {
      item.allowOnly({wrapper});
      items.push_back(item.get<roco::Parameters>(wrapper));
    }
  }
  return items;
}

void addEmergencyOnce(const ControllerEntry& emergency, Config& config) {
  const auto same = std::ranges::find_if(config.emergencyControllers,
                                         [&](const auto& other) { return other.name.name == emergency.name.name; });
  if (same == config.emergencyControllers.end()) {
    config.emergencyControllers.push_back(emergency);
  } else if (same->plugin.name != emergency.plugin.name || same->parameterPath != emergency.parameterPath) {
    MELO_WARN_STREAM(emergency.name.source.node().where()
                     << "an emergency controller named twice is one instance, so the entry on line "
                     << same->name.source.node().line << " is used and this different one is ignored");
  }
}

}  // namespace

void readRocomaSection(const roco::Parameters& section, const fs::path& folder, Config& config) {
  section.allowOnly({"failproof_controller", "shared_modules", "controller_pairs"});
  config.failproof.plugin = readName(section, "failproof_controller");
  config.failproof.name = config.failproof.plugin;
  config.failproof.parameters = section["parameters"];

  for (const auto& item : readWrappedList(section["shared_modules"], "shared_module")) {
    if (const auto module = readRocomaEntry(item, folder, /*takesModules=*/false)) {
      config.sharedModules.push_back(static_cast<const PluginEntry&>(*module));
    }
  }
  for (const auto& pair : readWrappedList(section["controller_pairs"], "controller_pair")) {
    pair.allowOnly({"controller", "emergency_controller"});
    auto controller = readRocomaEntry(pair.get<roco::Parameters>("controller"), folder, /*takesModules=*/true);
    if (!controller) {
      pair["controller"].refuse("a pair needs a controller with a plugin_name");
    }
    if (const auto emergency = readRocomaEntry(pair["emergency_controller"], folder, /*takesModules=*/true)) {
      controller->emergency = emergency->name;
      addEmergencyOnce(*emergency, config);
    }
    config.controllers.push_back(*controller);
  }
}

}  // namespace rocomad
