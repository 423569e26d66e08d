#include "isolation/Briefing.hpp"

#include <nlohmann/json.hpp>

#include "config/InterfaceJson.hpp"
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

/// CBOR rather than JSON text, which insists on UTF-8 in a path.
std::string toBytes(const Json& value) {
  std::string bytes;
  Json::to_cbor(value, bytes);
  return bytes;
}

}  // namespace

std::string encode(const Introduction& introduction) {
  Json tunables = Json::array();
  for (const auto& [name, type, min, max, initial] : introduction.tunables) {
    tunables.push_back(Json::array({name, type, min, max, initial}));
  }
  return toBytes(Json::array({introduction.claims, introduction.referenceNames, introduction.valueNames, tunables}));
}

Introduction decodeIntroduction(const std::string& bytes) {
  const Json fields = Json::from_cbor(bytes);
  Introduction introduction{fields.at(0), fields.at(1), fields.at(2)};
  for (const Json& tunable : fields.at(3)) {
    using Type = roco::detail::TunableInfo::Type;
    const Type type = std::min(tunable.at(1).get<Type>(), Type::Boolean);
    introduction.tunables.push_back({tunable.at(0), type, tunable.at(2), tunable.at(3), tunable.at(4)});
  }
  return introduction;
}

std::string encode(const roco::Parameters& parameters) { return toBytes(encodeNode(parameters.node())); }

roco::Parameters decodeParameters(const std::string& bytes) {
  return roco::Parameters(decodeNode(Json::from_cbor(bytes)));
}

std::string encode(const Briefing& briefing) {
  return toBytes({{"plugin", briefing.location.name},
                  {"library", briefing.location.library.string()},
                  {"symbol", briefing.location.symbol},
                  {"name", briefing.name},
                  {"parameterPath", briefing.parameterPath},
                  {"parameters", encodeNode(briefing.parameters.node())},
                  {"interfaces", interfacesToJson(briefing.state, briefing.command)},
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
  interfacesFromJson(fields.at("interfaces"), briefing.state, briefing.command);
  briefing.setup = {fields.at("dt"), fields.at("isRealRobot"), fields.at("priority")};
  const int cpu = fields.at("cpu");
  briefing.options = {fields.at("memoryLimitMiB"), cpu >= 0 ? std::optional(cpu) : std::nullopt,
                      fields.at("locksMemory"), fields.at("startTimeout")};
  briefing.logsDebug = fields.at("logsDebug");
  return briefing;
}

}  // namespace rocoma::isolation
