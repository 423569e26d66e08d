#include "Layout.hpp"

#include <algorithm>
#include <set>

#include "Mcap.hpp"

namespace rocoma::recording {
namespace {

constexpr std::size_t kMaxColumns = 200'000;

template <class Read>
auto decodeWith(std::string_view json, const std::string& what, Read read) {
  if (protocol::isNestedTooDeep(json)) {
    throw RecordingError(what + " is nested more than " + std::to_string(protocol::kMaxNesting) + " deep");
  }
  try {
    return read(Json::parse(json));
  } catch (const Json::exception&) {
    throw RecordingError(what + " is damaged");
  }
}

std::vector<Column> readColumns(const Json& groups) {
  std::vector<Column> columns;
  for (std::size_t group = 0; group < kGroupNames.size(); ++group) {
    std::set<std::string> seen;
    for (const std::string& name : groups.value(std::string(kGroupNames[group]), std::vector<std::string>())) {
      if (columns.size() == kMaxColumns || !seen.insert(name).second) {
        throw RecordingError("it has a column twice, or more than " + std::to_string(kMaxColumns));
      }
      columns.push_back({static_cast<Group>(group), name});
    }
  }
  return columns;
}

}  // namespace

std::string encode(const Description& description) {
  Json columns = Json::object();
  for (const auto& [group, name] : description.columns) {
    columns[std::string(kGroupNames.at(static_cast<std::size_t>(group)))].push_back(name);
  }
  return toText({{"robot", description.robot},
                 {"trigger", description.trigger},
                 {"trigger_tick", description.triggerTick},
                 {"run", description.run},
                 {"period_ns", description.periodNanoseconds},
                 {"real_robot", description.isRealRobot},
                 {"interfaces", description.interfaces},
                 {"config_file", description.configFile},
                 {"plugin_paths", description.pluginPaths},
                 {"columns", columns}});
}

Description decodeDescription(std::string_view json) {
  return decodeWith(json, "its description", [](const Json& fields) {
    if (!fields.at("period_ns").is_number_unsigned() || fields.at("period_ns") < 1 || fields.at("period_ns") > 1e9) {
      throw RecordingError("its period is not between 1 ns and 1 s");
    }
    return Description{
        fields.at("robot"),        fields.at("trigger"),
        fields.at("period_ns"),    fields.at("real_robot"),
        fields.at("interfaces"),   fields.at("config_file"),
        fields.at("plugin_paths"), readColumns(fields.at("columns")),
        fields.value("run", ""),   fields.value("trigger_tick", Json(0U)).get_ref<const std::uint64_t&>()};
  });
}

std::string eventSchema() {
  Json properties = {{"tick", {{"type", "integer"}}}};
  for (const char* name : {"type", "controller", "kind", "message", "layer", "active"}) {
    properties[name] = {{"type", "string"}};
  }
  return toText({{"type", "object"}, {"properties", properties}});
}

std::string encode(const Event& event) {
  Json fields = event.details;
  fields.update({{"tick", event.tick},
                 {"type", event.type},
                 {"controller", event.controller},
                 {"kind", event.kind},
                 {"message", event.message}});
  return toText(fields);
}

Event decodeEvent(std::string_view json) {
  return decodeWith(json, "an event", [](const Json& fields) {
    if (!fields.at("tick").is_number_unsigned()) {
      throw RecordingError("an event has no tick");
    }
    return Event{fields.at("tick"), fields.at("type"),    fields.at("controller"),
                 fields.at("kind"), fields.at("message"), fields};
  });
}

}  // namespace rocoma::recording
