#include "config/Config.hpp"

#include <sched.h>

#include <algorithm>
#include <map>

#include "config/Entries.hpp"
#include "config/RobotConfig.hpp"
#include "config/RocomaConfig.hpp"
#include "config/YamlReader.hpp"
#include "roco/detail/NearestName.hpp"
#include "roco/detail/ParameterNode.hpp"

namespace rocomad {
namespace {

namespace fs = std::filesystem;
using roco::Parameters;
using roco::detail::quote;
using rocoma::Role;

constexpr double kLongestSeconds = 86'400.0;

const Keys kControllerSections = {"failproof", "controllers", "emergency_controllers", "shared_modules"};

/// The unit is in the key's name.
std::optional<workers::Duration> readDuration(const Parameters& map, const std::string& key, double shortestSeconds) {
  const double perSecond = key.ends_with("_ms") ? 1e3 : 1.0;
  if (!map.has(key)) {
    return std::nullopt;
  }
  return workers::fromSeconds(map.get(key, 0.0, shortestSeconds * perSecond, kLongestSeconds * perSecond) / perSecond);
}

void checkTopLevelKeys(const Parameters& root) {
  Keys keys = {"rate_hz",
               "plugin_paths",
               "robot",
               "controller_manager",
               "start",
               "latch",
               "watchdog_ms",
               "realtime",
               "robot_hang_timeout_s",
               "switch_timeout_s",
               "shutdown_timeout_s"};
  keys.insert(keys.end(), kControllerSections.begin(), kControllerSections.end());
  for (const std::string& key : root.keys()) {
    const bool holdsAnchors = root[key].node().isAliased && !roco::detail::nearestName(key, keys);
    if (key.starts_with("x-") || holdsAnchors) {
      keys.push_back(key);
    }
  }
  allowOnly(root, keys);
}

void readSystemOptions(const Parameters& root, Config& config) {
  rocoma::SystemOptions& system = config.system;
  const double period = 1.0 / root.get("rate_hz", 1000.0, 1.0, 100'000.0);
  system.period = workers::fromSeconds(period);
  system.latches = root.get("latch", system.latches);
  system.switchTimeout = readDuration(root, "switch_timeout_s", 1e-3).value_or(system.switchTimeout);
  system.shutdownTimeout = readDuration(root, "shutdown_timeout_s", 0.0);
  system.watchdog = readDuration(root, "watchdog_ms", 1e-4);
  system.robotHangTimeout = readDuration(root, "robot_hang_timeout_s", 1e-3).value_or(system.robotHangTimeout);

  const Parameters realTime = root["realtime"];
  allowOnly(realTime, {"priority", "cpu", "lock_memory", "required"});
  system.realTime.priority = realTime.get("priority", system.realTime.priority, 0, 99);
  system.realTime.locksMemory = realTime.get("lock_memory", system.realTime.locksMemory);
  if (realTime.has("cpu")) {
    system.realTime.cpu = realTime.get("cpu", 0, 0, CPU_SETSIZE - 1);
  }
  config.requiresRealTime = realTime.get("required", false);
}

std::optional<rocoma::isolation::ProcessOptions> readIsolation(const Parameters& entry,
                                                               const ControllerEntry& controller) {
  if (!entry.get("isolate", false)) {
    if (entry.has("memory_limit_mb")) {
      entry["memory_limit_mb"].refuse("only a process of its own can have a memory limit; add isolate: true");
    }
    return std::nullopt;
  }
  if (!controller.sharedModules.empty()) {
    entry["shared_modules"].refuse(
        "a shared module cannot cross into the process of an isolated controller; remove one of the two");
  }
  rocoma::isolation::ProcessOptions options;
  options.memoryLimitMiB = entry.get<std::size_t>("memory_limit_mb", options.memoryLimitMiB, 16, std::size_t{1} << 24U);
  return options;
}

/// Waking a process on another core takes ten times as long, so an isolated controller and the loop share one.
void placeIsolatedControllers(Config& config) {
  rocoma::RealTimeOptions& realTime = config.system.realTime;
  for (auto* entries : {&config.emergencyControllers, &config.controllers}) {
    for (ControllerEntry& entry : *entries) {
      if (entry.isolation) {
        realTime.cpu = realTime.cpu.value_or(workers::lastAllowedCpu());
        entry.isolation->cpu = realTime.cpu;
        entry.isolation->locksMemory = realTime.locksMemory;
      }
    }
  }
}

ControllerEntry readControllerEntry(const Parameters& entry, const fs::path& folder, Role role) {
  Keys keys = {"remap"};
  if (role != Role::Failproof) {
    keys.insert(keys.end(), {"shared_modules", "policy", "budget_ms", "isolate", "memory_limit_mb"});
  } else if (entry.isMap() && entry.has("isolate")) {
    entry["isolate"].refuse("the failproof controller is what is left when a process dies, so it cannot be isolated");
  }
  if (role == Role::Controller) {
    keys.insert(keys.end(), {"emergency", "retries", "reference_timeout_ms"});
  }
  ControllerEntry result{readPluginEntry(entry, folder, keys)};
  result.emergency = readOptionalName(entry, "emergency");
  result.sharedModules = readNames(entry, "shared_modules");
  rocoma::Supervision& supervision = result.settings.supervision;
  supervision.policy = static_cast<roco::detail::Policy>(
      entry.choose("policy", {"best_effort", "soft", "hard", "strict"}, static_cast<std::size_t>(supervision.policy)));
  supervision.budget = readDuration(entry, "budget_ms", 1e-6);
  supervision.retries = entry.get("retries", 0, 0, 1'000'000);
  result.settings.remap = entry["remap"];
  result.settings.referenceTimeout =
      readDuration(entry, "reference_timeout_ms", 1e-3).value_or(result.settings.referenceTimeout);
  result.isolation = readIsolation(entry, result);
  return result;
}

void readControllerSections(const Parameters& root, const fs::path& folder, Config& config) {
  config.failproof = readControllerEntry(root.get<Parameters>("failproof"), folder, Role::Failproof);
  for (const auto& entry : root["shared_modules"].as<std::vector<Parameters>>()) {
    config.sharedModules.push_back(readPluginEntry(entry, folder));
  }
  for (const auto& entry : root["emergency_controllers"].as<std::vector<Parameters>>()) {
    config.emergencyControllers.push_back(readControllerEntry(entry, folder, Role::Emergency));
  }
  for (const auto& entry : root["controllers"].as<std::vector<Parameters>>()) {
    config.controllers.push_back(readControllerEntry(entry, folder, Role::Controller));
  }
}

using NameLines = std::map<std::string, int>;

template <class Entry>
NameLines requireNewNames(const std::vector<Entry>& entries, NameLines taken = {}) {
  for (const Entry& entry : entries) {
    if (const auto [first, isNew] = taken.emplace(entry.name.name, entry.name.source.node().line); !isNew) {
      entry.name.source.refuse("the name " + quote(entry.name.name) + " is taken by the entry on line " +
                               std::to_string(first->second) + "; give one of them another name");
    }
  }
  return taken;
}

void requireAmong(const std::optional<Reference>& reference, const Keys& names, const std::string& section) {
  if (reference && std::ranges::find(names, reference->name) == names.end()) {
    reference->source.refuse(quote(reference->name) + " is not in " + section + "; " +
                             roco::detail::suggest(reference->name, names));
  }
}

void checkReferences(const Config& config) {
  const Keys modules = namesOf(config.sharedModules);
  const Keys emergencies = namesOf(config.emergencyControllers);
  for (const auto* entries : {&config.emergencyControllers, &config.controllers}) {
    for (const ControllerEntry& entry : *entries) {
      requireAmong(entry.emergency, emergencies, "emergency_controllers");
      for (const Reference& module : entry.sharedModules) {
        requireAmong(module, modules, "shared_modules");
      }
    }
  }
  requireAmong(config.start, namesOf(config.controllers), "controllers");
}

}  // namespace

Config readConfig(const fs::path& file) {
  const Parameters root = rocoma::readYamlFile(file);
  const fs::path folder = fs::weakly_canonical(fs::absolute(file).parent_path());
  checkTopLevelKeys(root);

  Config config;
  readSystemOptions(root, config);
  for (const auto& path : root["plugin_paths"].as<std::vector<std::string>>()) {
    config.pluginPaths.push_back(resolvePath(folder, path));
  }
  config.robot = readRobotEntry(root.get<Parameters>("robot"), folder);
  config.start = readOptionalName(root, "start");

  if (root.has("controller_manager")) {
    for (const std::string& section : kControllerSections) {
      if (root.has(section)) {
        root[section].refuse("controller_manager stands in for this key; keep one of the two");
      }
    }
    readRocomaSection(root["controller_manager"], folder, config);
    requireNewNames(config.controllers);  // In rocoma, emergency controllers have names of their own.
  } else {
    readControllerSections(root, folder, config);
    const NameLines failproof = requireNewNames(std::vector{config.failproof});
    requireNewNames(config.controllers, requireNewNames(config.emergencyControllers, failproof));
  }
  requireNewNames(config.sharedModules);
  checkReferences(config);
  placeIsolatedControllers(config);
  return config;
}

}  // namespace rocomad
