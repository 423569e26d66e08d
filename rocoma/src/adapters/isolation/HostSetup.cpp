#include "adapters/isolation/HostSetup.hpp"

#include <array>
#include <bit>
#include <cstring>

#include <nlohmann/json.hpp>

#include "loader/InterfaceJson.hpp"
#include "roco/detail/ParameterNode.hpp"

namespace rocoma::isolation {
namespace {

using Json = nlohmann::json;
using roco::detail::ParameterNode;

// Parameters are written field by field: a large goal would take seconds, and much memory, as a Json.

void putNumber(std::string& bytes, std::size_t number) {
  const auto raw = std::bit_cast<std::array<char, sizeof(std::uint32_t)>>(static_cast<std::uint32_t>(number));
  bytes.append(raw.data(), raw.size());
}

std::string_view takeBytes(std::string_view& bytes, std::size_t size) {
  const std::string_view taken = bytes.substr(0, size);
  bytes = bytes.substr(size);  // It throws if there are too few.
  return taken;
}

std::uint32_t takeNumber(std::string_view& bytes) {
  std::uint32_t number = 0;
  std::memcpy(&number, takeBytes(bytes, sizeof number).data(), sizeof number);
  return number;
}

void putNode(std::string& bytes, const ParameterNode& node) {
  putNumber(bytes, static_cast<std::size_t>(node.kind));
  putNumber(bytes, node.line);
  for (const std::string* text : {&node.key, &node.path, &node.file, &node.text}) {
    putNumber(bytes, text->size());
    bytes += *text;
  }
  putNumber(bytes, node.children.size());
  for (const auto& child : node.children) {
    putNode(bytes, *child);
  }
}

std::shared_ptr<ParameterNode> takeNode(std::string_view& bytes) {
  auto node = std::make_shared<ParameterNode>();
  node->kind = static_cast<ParameterNode::Kind>(takeNumber(bytes));
  node->line = static_cast<int>(takeNumber(bytes));
  for (std::string* text : {&node->key, &node->path, &node->file, &node->text}) {
    const std::size_t size = takeNumber(bytes);
    *text = takeBytes(bytes, size);
  }
  for (std::uint32_t left = takeNumber(bytes); left > 0; --left) {
    node->children.push_back(takeNode(bytes));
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

std::string encode(const HostDescription& description) {
  Json tunables = Json::array();
  for (const auto& [name, type, min, max, initial] : description.tunables) {
    tunables.push_back(Json::array({name, type, min, max, initial}));
  }
  Json bounds = Json::array();
  for (const auto& [state, min, max] : description.startBounds) {
    bounds.push_back(Json::array({state, min, max}));
  }
  return toBytes(Json::array({description.claims, description.referenceNames, description.valueNames, tunables,
                              description.statesLookedUp, bounds}));
}

HostDescription decodeHostDescription(const std::string& bytes) {
  const Json fields = Json::from_cbor(bytes);
  HostDescription description{fields.at(0), fields.at(1), fields.at(2), {}, fields.at(4)};
  for (const Json& tunable : fields.at(3)) {
    using Type = roco::detail::TunableInfo::Type;
    const Type type = std::min(tunable.at(1).get<Type>(), Type::Boolean);
    description.tunables.push_back({tunable.at(0), type, tunable.at(2), tunable.at(3), tunable.at(4)});
  }
  for (const Json& bound : fields.at(5)) {
    description.startBounds.push_back({bound.at(0), bound.at(1), bound.at(2)});
  }
  return description;
}

std::string encode(const roco::Parameters& parameters) {
  std::string bytes;
  putNode(bytes, parameters.node());
  return bytes;
}

roco::Parameters decodeParameters(const std::string& bytes) {
  std::string_view rest = bytes;
  return roco::Parameters(takeNode(rest));
}

std::string encode(const HostSetup& hostSetup) {
  return toBytes({{"plugin", hostSetup.location.name},
                  {"library", hostSetup.location.library.string()},
                  {"symbol", hostSetup.location.symbol},
                  {"name", hostSetup.name},
                  {"parameterPath", hostSetup.parameterPath},
                  {"parameters", encode(hostSetup.parameters)},
                  {"interfaces", interfacesToJson(hostSetup.state, hostSetup.command)},
                  {"dt", hostSetup.setup.dt},
                  {"isRealRobot", hostSetup.setup.isRealRobot},
                  {"priority", hostSetup.setup.maxWorkerPriority},
                  {"memoryLimitMiB", hostSetup.options.memoryLimitMiB},
                  {"cpu", hostSetup.options.cpu.value_or(-1)},
                  {"locksMemory", hostSetup.options.locksMemory},
                  {"startTimeout", hostSetup.options.startTimeoutSeconds},
                  {"logsDebug", hostSetup.logsDebug}});
}

HostSetup decodeHostSetup(const std::string& bytes) {
  const Json fields = Json::from_cbor(bytes);
  HostSetup hostSetup;
  hostSetup.location = {fields.at("plugin"), fields.at("library").get<std::string>(), fields.at("symbol")};
  hostSetup.name = fields.at("name");
  hostSetup.parameterPath = fields.at("parameterPath");
  hostSetup.parameters = decodeParameters(fields.at("parameters"));
  interfacesFromJson(fields.at("interfaces"), hostSetup.state, hostSetup.command);
  hostSetup.setup = {fields.at("dt"), fields.at("isRealRobot"), fields.at("priority")};
  const int cpu = fields.at("cpu");
  hostSetup.options = {fields.at("memoryLimitMiB"), cpu >= 0 ? std::optional(cpu) : std::nullopt,
                       fields.at("locksMemory"), fields.at("startTimeout")};
  hostSetup.logsDebug = fields.at("logsDebug");
  return hostSetup;
}

}  // namespace rocoma::isolation
