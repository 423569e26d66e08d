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

}  // namespace

// CBOR rather than JSON text, which has no infinity for a range and insists on UTF-8 in a path.
std::string encode(const Briefing& briefing) {
  Json commands = Json::array();
  for (std::size_t i = 0; i < briefing.command.names().size(); ++i) {
    const roco::Range range = briefing.command.range({i});
    commands.push_back(Json::array({briefing.command.names()[i], range.min, range.max}));
  }
  std::string bytes;
  Json::to_cbor({{"plugin", briefing.location.name},
                 {"library", briefing.location.library.string()},
                 {"symbol", briefing.location.symbol},
                 {"name", briefing.name},
                 {"parameterPath", briefing.parameterPath},
                 {"parameters", encodeNode(briefing.parameters.node())},
                 {"states", briefing.state.names()},
                 {"commands", std::move(commands)},
                 {"dt", briefing.setup.dt},
                 {"isRealRobot", briefing.setup.isRealRobot},
                 {"priority", briefing.setup.maxWorkerPriority},
                 {"memoryLimitMiB", briefing.options.memoryLimitMiB},
                 {"cpu", briefing.options.cpu.value_or(-1)},
                 {"locksMemory", briefing.options.locksMemory},
                 {"logsDebug", briefing.logsDebug}},
                bytes);
  return bytes;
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
  briefing.setup = {fields.at("dt"), fields.at("isRealRobot"), fields.at("priority")};
  const int cpu = fields.at("cpu");
  briefing.options = {fields.at("memoryLimitMiB"), cpu >= 0 ? std::optional(cpu) : std::nullopt,
                      fields.at("locksMemory")};
  briefing.logsDebug = fields.at("logsDebug");
  return briefing;
}

}  // namespace rocoma::isolation
