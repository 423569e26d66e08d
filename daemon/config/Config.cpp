#include "config/Config.hpp"

#include <sched.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/ControllerConfig.hpp"
#include "config/Entries.hpp"
#include "config/RobotConfig.hpp"
#include "config/RocomaConfig.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/Names.hpp"
#include "text/TextFile.hpp"

namespace rocomad {
namespace {

namespace fs = std::filesystem;
using roco::Parameters;
using rocoma::Role;
using text::quote;

const Keys kControllerSections = {"failproof", "controllers", "emergency_controllers", "shared_modules", "members"};

/// What a plugin's `parameters` or a holder of anchors contain says nothing about the file.
bool hasRosParameters(const roco::detail::ParameterNode& map) {
  return std::ranges::any_of(map.children, [](const auto& child) {
    return child->key == "ros__parameters" || (!child->key.empty() && child->key != "parameters" &&
                                               !child->key.starts_with("x-") && hasRosParameters(*child));
  });
}

void refuseRos2ControlFile(const std::string& text, const fs::path& file) {
  const Parameters root = rocoma::parseRosYaml(text, file.string());
  if (root.isMap() && !root.has("failproof") && hasRosParameters(root.node())) {
    throw roco::ParameterError(
        file.string() +
        ": this is a ros2_control file, since it has ros__parameters; convert it with: rocomactl import " +
        file.string() + " --urdf FILE");
  }
}

void checkTopLevelKeys(const Parameters& root) {
  Keys keys = {"rate_hz",
               "plugin_paths",
               "robot",
               "controller_manager",
               "start",
               "latch",
               "isolate",
               "watchdog_ms",
               "realtime",
               "record",
               "robot_hang_timeout_s",
               "switch_timeout_s",
               "shutdown_timeout_s"};
  keys.insert(keys.end(), kControllerSections.begin(), kControllerSections.end());
  for (const std::string& key : root.keys()) {
    const bool holdsAnchors = root[key].node().isAliased && !text::nearestName(key, keys);
    if (key.starts_with("x-") || holdsAnchors) {
      keys.push_back(key);
    }
  }
  root.allowOnly(keys);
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
  realTime.allowOnly({"priority", "cpu", "lock_memory", "hold_cpu_latency", "required"});
  system.realTime.priority = realTime.get("priority", system.realTime.priority, 0, 99);
  system.realTime.locksMemory = realTime.get("lock_memory", system.realTime.locksMemory);
  if (realTime.has("cpu")) {
    config.reservedCpu = system.realTime.cpu = realTime.get("cpu", 0, 0, CPU_SETSIZE - 1);
  }
  system.realTime.holdsCpuLatency = realTime.get("hold_cpu_latency", system.realTime.holdsCpuLatency);
  config.requiresRealTime = realTime.get("required", false);
}

RecordOptions readRecordOptions(const Parameters& record, const fs::path& folder) {
  using namespace std::chrono_literals;
  constexpr double kMebibyte = 1 << 20U;
  record.allowOnly({"directory", "before_s", "after_s", "max_size_mb", "continuous"});
  return {resolvePath(folder, record.get<std::string>("directory")).lexically_normal(),
          readDuration(record, "before_s", 0.0).value_or(10s),
          readDuration(record, "after_s", 0.0).value_or(2s),
          static_cast<std::uint64_t>(record.get("max_size_mb", 1024.0, 2.0, 1e9) * kMebibyte),
          record.get("continuous", false),
          record};
}

/// Waking a process on another core takes ten times as long, so an isolated controller and the loop share one.
void resolveIsolation(bool isDefault, Config& config) {
  rocoma::RealTimeOptions& realTime = config.system.realTime;
  for (auto* entries : {&config.emergencyControllers, &config.controllers, &config.members}) {
    for (ControllerEntry& entry : *entries) {
      readIsolation(isDefault, entry);
      if (entry.isolation) {
        realTime.cpu = realTime.cpu.value_or(workers::lastAllowedCpu());
      }
    }
  }
}

void readControllerSections(const Parameters& root, const fs::path& folder, Config& config) {
  config.failproof = readControllerEntry(root.get<Parameters>("failproof"), folder, Role::Failproof);
  for (const auto& entry : root["shared_modules"].as<std::vector<Parameters>>()) {
    config.sharedModules.push_back(readPluginEntry(entry, folder));
  }
  for (const auto& entry : root["emergency_controllers"].as<std::vector<Parameters>>()) {
    config.emergencyControllers.push_back(readControllerEntry(entry, folder, Role::Emergency));
  }
  for (const auto& entry : root["members"].as<std::vector<Parameters>>()) {
    config.members.push_back(readControllerEntry(entry, folder, std::nullopt));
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
                             text::suggest(reference->name, names));
  }
}

Keys joined(Keys first, const Keys& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

void checkReferences(const Config& config) {
  const Keys modules = namesOf(config.sharedModules);
  const Keys emergencies = namesOf(config.emergencyControllers);
  const Keys parts = joined(namesOf(config.controllers), namesOf(config.members));
  const Keys commanders = joined(joined(namesOf(config.controllers), emergencies), {config.failproof.name.name});
  for (const auto* entries : {&config.emergencyControllers, &config.controllers, &config.members}) {
    for (const ControllerEntry& entry : *entries) {
      requireAmong(entry.emergency, emergencies, "emergency_controllers");
      for (const Reference& module : entry.sharedModules) {
        requireAmong(module, modules, "shared_modules");
      }
      for (const Reference& member : entry.namedMembers) {
        requireAmong(member, parts, "members or controllers");
      }
      for (const Reference& commander : entry.enteredFrom) {
        requireAmong(commander, commanders, "controllers, emergency_controllers or failproof");
      }
    }
  }
  requireAmong(config.start, namesOf(config.controllers), "controllers");
}

/// The daemon starts in failproof, and an emergency controller is reached from the controllers that name it.
void checkReachability(const Config& config) {
  std::set<std::string> reached = {config.failproof.name.name};
  const auto canEnter = [&](const ControllerEntry& entry) {
    const auto& from = entry.spec.guards.from;
    return !from || std::ranges::any_of(*from, [&](const std::string& name) { return reached.contains(name); });
  };
  for (const ControllerEntry& entry : config.controllers) {
    if (config.start && config.start->name == entry.name.name && !canEnter(entry)) {
      config.start->source.refuse("its guard `from` must list " + quote(config.failproof.name.name) +
                                  ", which is in command at the start");
    }
  }
  for (std::size_t before = 0; std::exchange(before, reached.size()) != reached.size();) {
    for (const ControllerEntry& entry : config.controllers) {
      if (canEnter(entry)) {
        reached.insert({entry.name.name, entry.emergency.value_or(entry.name).name});
      }
    }
  }
  for (const ControllerEntry& entry : config.controllers) {
    if (!reached.contains(entry.name.name)) {
      MELO_WARN_STREAM(entry.spec.source["guards"]["from"].node().where()
                       << quote(entry.name.name) << " can never be reached: no allowed switches lead to it from "
                       << quote(config.failproof.name.name));
    }
  }
}

Config parseConfig(const std::string& text, const fs::path& file, bool readsRobot) {
  refuseRos2ControlFile(text, file);
  const Parameters root = rocoma::parseYaml(text, file.string());
  const fs::path folder = fs::weakly_canonical(fs::absolute(file).parent_path());
  checkTopLevelKeys(root);

  Config config{{file, text}, fs::absolute(file)};
  if (root.has("record")) {
    config.record = readRecordOptions(root["record"], folder);
  }
  readSystemOptions(root, config);
  for (const auto& path : root["plugin_paths"].as<std::vector<std::string>>()) {
    config.pluginPaths.push_back(resolvePath(folder, path));
  }
  if (readsRobot) {
    config.robot = readRobotEntry(root.get<Parameters>("robot"), folder);
  }
  config.start = readOptionalName(root, "start");

  if (root.has("controller_manager")) {
    for (const std::string& section : kControllerSections) {
      if (root.has(section)) {
        root[section].refuse("controller_manager replaces this key; keep one of the two");
      }
    }
    readRocomaSection(root["controller_manager"], folder, config);
    requireNewNames(config.controllers);  // In rocoma, emergency controllers have names of their own.
  } else {
    readControllerSections(root, folder, config);
    const NameLines failproof = requireNewNames(std::vector{config.failproof});
    requireNewNames(config.controllers,
                    requireNewNames(config.members, requireNewNames(config.emergencyControllers, failproof)));
  }
  requireNewNames(config.sharedModules);
  checkReferences(config);
  checkReachability(config);
  resolveIsolation(root.get("isolate", false), config);
  return config;
}

}  // namespace

Config parseConfigButRobot(const std::string& text, const fs::path& file) { return parseConfig(text, file, false); }

Config parseConfig(const std::string& text, const fs::path& file) { return parseConfig(text, file, true); }

Config readConfigButRobot(const fs::path& file) {
  return parseConfigButRobot(text::readFileBytes(file, rocoma::kMaxYamlBytes), file);
}

Config readConfig(const fs::path& file) {
  return parseConfig(text::readFileBytes(file, rocoma::kMaxYamlBytes), file, true);
}

}  // namespace rocomad
