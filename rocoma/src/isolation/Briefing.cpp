#include "isolation/Briefing.hpp"

#include <nlohmann/json.hpp>

#include "roco/detail/ParameterNode.hpp"

namespace rocoma::isolation {
namespace {

using Json = nlohmann::json;
using roco::detail::ParameterNode;

Json encodeNode(const ParameterNode& node) {
  Json children = Json::array();
  for (const auto& child : node.children) {
    children.push_back(encodeNode(*child));
  }
  return Json::array({node.kind, node.key, node.path, node.file, node.line, node.text, std::move(children)});
}

std::shared_ptr<ParameterNode> decodeNode(const Json& fields) {
  auto node = std::make_shared<ParameterNode>();
  fields.at(0).get_to(node->kind);
  fields.at(1).get_to(node->key);
  fields.at(2).get_to(node->path);
  fields.at(3).get_to(node->file);
  fields.at(4).get_to(node->line);
  fields.at(5).get_to(node->text);
  for (const Json& child : fields.at(6)) {
    node->children.push_back(decodeNode(child));
  }
  return node;
}

/// CBOR rather than JSON text, which has no infinity for a range and insists on UTF-8 in a path.
std::string toBytes(const Json& value) {
  std::string bytes;
  Json::to_cbor(value, bytes);
  return bytes;
}

}  // namespace

std::string encode(const Introduction& introduction) {
  return toBytes(Json::array({introduction.claims, introduction.referenceNames, introduction.valueNames}));
}

Introduction decodeIntroduction(const std::string& bytes) {
  const Json fields = Json::from_cbor(bytes);
  return {fields.at(0), fields.at(1), fields.at(2)};
}

std::string encode(const roco::Parameters& parameters) { return toBytes(encodeNode(parameters.node())); }

roco::Parameters decodeParameters(const std::string& bytes) {
  return roco::Parameters(decodeNode(Json::from_cbor(bytes)));
}

std::string encode(const Briefing& briefing) {
  Json staleFlags = Json::array();
  for (std::size_t i = 0; i < briefing.state.names().size(); ++i) {
    if (const auto flag = briefing.state.staleFlag({i})) {
      staleFlags.push_back(Json::array({i, flag->index}));
    }
  }
  Json joints = Json::array();
  for (const std::string& joint : briefing.command.joints()) {
    const auto [position, velocity, effort, acceleration, isContinuous] = briefing.command.limits(joint);
    joints.push_back(Json::array({joint, position.min, position.max, velocity.min, velocity.max, effort.min, effort.max,
                                  acceleration, isContinuous}));
  }
  Json commands = Json::array();
  for (std::size_t i = 0; i < briefing.command.names().size(); ++i) {
    const roco::Range range = briefing.command.range({i});
    commands.push_back(Json::array({briefing.command.names()[i], range.min, range.max}));
  }
  return toBytes({{"plugin", briefing.location.name},
                  {"library", briefing.location.library.string()},
                  {"symbol", briefing.location.symbol},
                  {"name", briefing.name},
                  {"parameterPath", briefing.parameterPath},
                  {"parameters", encodeNode(briefing.parameters.node())},
                  {"states", briefing.state.names()},
                  {"commands", std::move(commands)},
                  {"joints", std::move(joints)},
                  {"staleFlags", std::move(staleFlags)},
                  {"dt", briefing.setup.dt},
                  {"isRealRobot", briefing.setup.isRealRobot},
                  {"priority", briefing.setup.maxWorkerPriority},
                  {"memoryLimitMiB", briefing.options.memoryLimitMiB},
                  {"cpu", briefing.options.cpu.value_or(-1)},
                  {"locksMemory", briefing.options.locksMemory},
                  {"startTimeout", briefing.options.startTimeoutSeconds},
                  {"logsDebug", briefing.logsDebug}});
}

Briefing decodeBriefing(const std::string& bytes) {
  const Json fields = Json::from_cbor(bytes);
  Briefing briefing;
  briefing.location = {fields.at("plugin"), fields.at("library").get<std::string>(), fields.at("symbol")};
  briefing.name = fields.at("name");
  briefing.parameterPath = fields.at("parameterPath");
  briefing.parameters = roco::Parameters(decodeNode(fields.at("parameters")));
  for (const Json& name : fields.at("states")) {
    briefing.state.add(name);
  }
  for (const Json& command : fields.at("commands")) {
    briefing.command.add(command.at(0), {command.at(1), command.at(2)});
  }
  for (const Json& pair : fields.at("staleFlags")) {
    briefing.state.setStaleFlag({pair.at(0)}, {pair.at(1)});
  }
  for (const Json& joint : fields.at("joints")) {
    briefing.command.narrowLimits(
        joint.at(0),
        {{joint.at(1), joint.at(2)}, {joint.at(3), joint.at(4)}, {joint.at(5), joint.at(6)}, joint.at(7), joint.at(8)});
  }
  briefing.setup = {fields.at("dt"), fields.at("isRealRobot"), fields.at("priority")};
  const int cpu = fields.at("cpu");
  briefing.options = {fields.at("memoryLimitMiB"), cpu >= 0 ? std::optional(cpu) : std::nullopt,
                      fields.at("locksMemory"), fields.at("startTimeout")};
  briefing.logsDebug = fields.at("logsDebug");
  return briefing;
}

}  // namespace rocoma::isolation
