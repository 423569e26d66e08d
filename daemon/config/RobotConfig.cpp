#include "config/RobotConfig.hpp"

#include "config/Entries.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "system/Assembly.hpp"

namespace rocomad {
namespace {

void addListedComponents(const roco::Parameters& list, const std::filesystem::path& folder,
                         rocoma::RobotDescription& robot) {
  for (const auto& item : list.as<std::vector<roco::Parameters>>()) {
    const PluginEntry entry = readPluginEntry(item, folder, {"rate_hz", "async"});
    rocoma::ComponentSpec& component = robot.components.emplace_back();
    component.name = entry.name.name;
    component.plugin = entry.plugin.name;
    component.origin = entry.plugin.source.node().where();
    component.parameters = entry.parameters;
    component.parameterPath = entry.parameterPath;
    component.hasOwnThread = item.get("async", false);
    if (item.has("rate_hz")) {
      component.rate = item.get("rate_hz", 0.0, 1e-3, 1e6);
    }
  }
}

void applySimulation(const roco::Parameters& entry, bool isMjcf, rocoma::RobotDescription& robot) {
  const std::array<rocoma::Simulator, 2> simulators = {{{"GenericSystem"}, {"MuJoCo", /*hasPhysics=*/true}}};
  const rocoma::Simulator& simulator = simulators.at(entry.choose("simulate", {"mock", "mujoco"}, 0));
  if (isMjcf && !simulator.hasPhysics) {
    entry.refuse("only MuJoCo can run an MJCF file; set simulate: mujoco");
  }
  if (!entry.has("simulate")) {
    if (entry.has("parameters")) {
      entry["parameters"].refuse("these are the simulator's; add simulate, or give each component its own");
    }
    joinSimulatedComponents(robot, simulators.front());  // The description may name the mock itself.
    return;
  }
  if (entry.has("components")) {
    entry["components"].refuse(
        "a simulation drives no hardware, and it knows only what the description lists; remove one of the two");
  }
  rocoma::simulate(robot, simulator, entry["parameters"], entry["simulate"].node().where());
}

rocoma::RobotSettings settingsOf(const roco::Parameters& entry) {
  return {entry["on_stop"], entry["gravity"], entry["motion"]};
}

}  // namespace

RobotEntry readRobotEntry(const roco::Parameters& entry, const std::filesystem::path& folder) {
  const Keys assemblyKeys = {"urdf", "mjcf", "simulate", "components", "limits", "on_stop", "gravity", "motion"};
  if (!entry.isMap() || !(entry.has("urdf") || entry.has("mjcf") || entry.has("components"))) {
    RobotEntry robot{readPluginEntry(entry, folder, assemblyKeys), std::nullopt, entry["limits"], settingsOf(entry)};
    if (entry.has("simulate")) {
      entry["simulate"].refuse("a simulation needs a description; give urdf or mjcf instead of plugin");
    }
    return robot;
  }
  entry.allowOnly(
      {"name", "urdf", "mjcf", "simulate", "components", "limits", "on_stop", "gravity", "motion", "parameters"});
  if (entry.has("urdf") && entry.has("mjcf")) {
    entry["mjcf"].refuse("give urdf or mjcf, and not both");
  }

  rocoma::RobotDescription description;
  std::optional<rocoma::UrdfDocument> document;
  const std::string key = entry.has("mjcf") ? "mjcf" : "urdf";
  if (entry.has(key)) {
    const auto file = resolvePath(folder, entry.get<std::string>(key)).lexically_normal();
    if (!std::filesystem::is_regular_file(file)) {
      entry[key].refuse("there is no file " + file.string());
    }
    description = document.emplace(file).isMjcf() ? description : rocoma::readUrdf(*document);
  }
  applySimulation(entry, document && document->isMjcf(), description);
  addListedComponents(entry["components"], folder, description);
  if (description.components.empty()) {
    entry.refuse(
        "no hardware is named, by a ros2_control tag or by components; add simulate: mock or simulate: mujoco");
  }
  if (document) {
    attachFile(description, *document);
  }

  RobotEntry robot;
  robot.name = readOptionalName(entry, "name").value_or(Reference{description.name, entry});
  description.name = robot.name.name;
  robot.plugin = {"the simulator", entry};
  robot.parameters = entry["parameters"];
  robot.limits = entry["limits"];
  robot.settings = settingsOf(entry);
  robot.description = std::move(description);
  return robot;
}

}  // namespace rocomad
