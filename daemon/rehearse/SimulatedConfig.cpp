#include "rehearse/SimulatedConfig.hpp"

#include "config/RobotConfig.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "system/Assembly.hpp"
#include "text/TextFile.hpp"

namespace rocomad {
namespace {

namespace fs = std::filesystem;
using roco::detail::ParameterNode;
using NodePtr = std::shared_ptr<ParameterNode>;

/// A value whose messages point at `place`.
NodePtr makeNode(const ParameterNode& place, ParameterNode::Kind kind, const std::string& key) {
  auto node = std::make_shared<ParameterNode>();
  node->kind = kind;
  node->key = key;
  node->path = place.path;
  node->file = place.file;
  node->line = place.line;
  return node;
}

NodePtr copyOfMap(const roco::Parameters& map) {
  NodePtr copy = makeNode(map.node(), ParameterNode::Kind::Map, map.node().key);
  if (!map.keys().empty()) {  // It throws for anything but a map.
    copy->children = map.node().children;
  }
  return copy;
}

void eraseKey(ParameterNode& map, const std::string& key) {
  std::erase_if(map.children, [&](const NodePtr& child) { return child->key == key; });
}

void setChild(ParameterNode& map, const NodePtr& child) {
  eraseKey(map, child->key);
  map.children.push_back(child);
}

void setText(ParameterNode& map, const std::string& key, const std::string& text) {
  const NodePtr node = makeNode(map, ParameterNode::Kind::Scalar, key);
  node->text = text;
  setChild(map, node);
}

/// The entry is changed before it is read, so that no driver is ever looked for.
roco::Parameters simulatedEntry(const roco::Parameters& entry, const std::optional<fs::path>& simulatorFile) {
  if (!entry.isMap() || !(entry.has("urdf") || entry.has("mjcf"))) {
    entry.refuse("a rehearsal runs in MuJoCo, which needs a description of the robot; give urdf or mjcf");
  }
  if (entry.has("components")) {
    MELO_WARN_STREAM(entry["components"].node().where()
                     << "a rehearsal leaves these out, and simulates only what the description lists; if that has no "
                        "ros2_control tag, name the real robot's command_interfaces in the file for --simulator");
  }
  const NodePtr parameters = copyOfMap(entry["parameters"]);
  if (simulatorFile) {
    const NodePtr given =
        copyOfMap(rocoma::parseYaml(text::readFileBytes(*simulatorFile, rocoma::kMaxYamlBytes), *simulatorFile));
    for (const NodePtr& child : given->children) {
      setChild(*parameters, child);
    }
  }
  setText(*parameters, "true_states", "true");

  const NodePtr robot = copyOfMap(entry);
  eraseKey(*robot, "components");
  setText(*robot, "simulate", "mujoco");
  setChild(*robot, parameters);
  return roco::Parameters(robot);
}

}  // namespace

Config readSimulatedConfig(const fs::path& file, const std::optional<fs::path>& simulatorFile) {
  Config config = readConfigButRobot(file);
  const auto entry = rocoma::parseYaml(config.text, file).get<roco::Parameters>("robot");
  config.robot =
      readRobotEntry(simulatedEntry(entry, simulatorFile), fs::weakly_canonical(fs::absolute(file).parent_path()));

  config.system.realTime = {0, std::nullopt, false};
  config.system.latches = true;
  for (auto* entries : {&config.controllers, &config.emergencyControllers, &config.members}) {
    for (ControllerEntry& controller : *entries) {  // Another thread could not keep pace with the simulated clock.
      controller.spec.isAsync = false;
      controller.supervision.retries = 0;
    }
  }
  return config;
}

}  // namespace rocomad
