// The methods for the robot's interfaces, and for the references, goals and tunables of controllers.
#include <algorithm>
#include <cmath>

#include "EventReport.hpp"
#include "Protocol.hpp"
#include "message_logger/message_logger.hpp"
#include "recorder/Recorder.hpp"
#include "socket/JsonReports.hpp"
#include "text/Names.hpp"

namespace rocomad {
namespace {

using roco::detail::TunableInfo;
using rocoma::SignalKind;
using rocoma::protocol::kInvalidParams;

const char* nameOfKind(SignalKind kind) { return wordFor(kind, "state", "command", "reference", "value"); }

template <class Condition>
bool holdsOnly(const Json& collection, Condition condition) {
  return std::all_of(collection.begin(), collection.end(), condition);
}

/// Whether `name` is `prefix`, or a name under it.
bool isUnder(const std::string& prefix, const std::string& name) {
  return name.starts_with(prefix) &&
         (name.size() == prefix.size() || name[prefix.size()] == '/' || name[prefix.size()] == '.');
}

Json typedValue(const TunableInfo& tunable, double number) {
  if (tunable.type == TunableInfo::Type::Boolean) {
    return number != 0.0;
  }
  return tunable.type == TunableInfo::Type::Integer ? Json(std::llround(number)) : Json(number);
}

Json tunablesReport(const std::vector<rocoma::Tunables>& plugins) {
  Json list = Json::array();
  for (const rocoma::Tunables& plugin : plugins) {
    for (std::size_t i = 0; const TunableInfo& tunable : plugin.tunables) {
      list.push_back({{"controller", plugin.controller},
                      {"name", tunable.name},
                      {"type", wordFor(tunable.type, "double", "int", "bool")},
                      {"value", typedValue(tunable, plugin.values[i++])},
                      {"min", typedValue(tunable, tunable.min)},
                      {"max", typedValue(tunable, tunable.max)},
                      {"configured", typedValue(tunable, tunable.initial)}});
    }
  }
  return list;
}

}  // namespace

rocoma::Operator::Target Call::target(std::size_t position) const {
  const Json& name = param("controller", position);
  if (!name.is_null() && !name.is_string()) {
    throw RpcError(kInvalidParams, "controller must be a name");
  }
  return name.is_null() ? std::nullopt : std::optional(name.get<std::string>());
}

void listInterfaces(const Call& call) {
  Json list = Json::array();
  for (const rocoma::SignalInfo& signal : call.system.operate().signals()) {
    Json& entry = list.emplace_back(Json{{"name", signal.name}, {"kind", nameOfKind(signal.kind)}});
    if (signal.kind != SignalKind::State) {
      entry["holder"] = signal.holder ? Json(*signal.holder) : Json();
    }
    if (signal.kind == SignalKind::Command) {
      entry.update({{"claimed_by", signal.claimedBy},
                    {"min", signal.range.min},
                    {"max", signal.range.max},
                    {"clamped", signal.timesClamped}});
    }
  }
  call.answer(std::move(list));
}

void readValues(const Call& call) {
  const Json& wanted = call.param("names", 0);
  if (!wanted.is_null() && !(wanted.is_array() && wanted.size() <= rocoma::protocol::kMaxNamesInRead &&
                             holdsOnly(wanted, std::mem_fn(&Json::is_string)))) {
    throw RpcError(kInvalidParams, R"(names must be a list of at most 256, such as ["elbow/position", "shoulder"])");
  }
  const auto prefixes = wanted.empty() ? std::set<std::string>() : wanted.get<std::set<std::string>>();
  std::set<std::string> unmatched = prefixes;
  std::set<std::string> names;
  Json chosen = {
      {"state", Json::object()}, {"command", Json::object()}, {"reference", Json::object()}, {"value", Json::object()}};
  for (const auto& [key, value] : call.system.operate().values()) {
    bool isWanted = prefixes.empty();
    for (const std::string& prefix : prefixes) {
      isWanted = (isUnder(prefix, key.second) && (unmatched.erase(prefix), true)) || isWanted;
    }
    if (isWanted) {
      chosen[nameOfKind(key.first)][key.second] = value;  // NaN becomes null.
    }
    names.insert(key.second);
  }
  if (!unmatched.empty()) {
    throw rocoma::Refusal(rocoma::RequestResult::Code::NotFound,
                          "there is nothing called " + text::quote(*unmatched.begin()) + "; " +
                              text::suggest(*unmatched.begin(), {names.begin(), names.end()}));
  }
  chosen["tick"] = call.system.operate().ticks();
  call.answer(std::move(chosen));
}

void setReference(const Call& call) {
  const Json& values = call.param("values", 0);
  if (!values.is_object() || !holdsOnly(values, std::mem_fn(&Json::is_number))) {
    throw RpcError(kInvalidParams,
                   R"(set_reference needs finite numbers by name, as in "params":{"values":{"elbow/velocity":0.5}})");
  }
  const auto [controller, timeout] =
      call.system.operate().setReferences(call.target(1), values.get<std::map<std::string, double>>());
  call.answer({{"controller", controller}, {"timeout_ms", workers::toMilliseconds(timeout)}});
}

void sendGoal(const Call& call) {
  const Json& goal = call.param("goal", 0);
  if (!goal.is_object() && !goal.is_string()) {
    throw RpcError(kInvalidParams, R"(send_goal needs a goal, as an object or as YAML text, in "params":{"goal":...})");
  }
  call.system.operate().sendGoal(
      call.target(1),
      call.largeGoal ? call.largeGoal
                     : std::make_shared<std::string>(goal.is_string() ? goal.get<std::string>() : goal.dump()),
      {[reply = call.reply](std::uint64_t id, const std::string& name) {
         reply.succeed([id, name] { return Json{{"id", id}, {"controller", name}}; });
       },
       [reply = call.reply](const rocoma::RequestResult& refusal) { reply.fail(refusalOf(refusal)); },
       [notify = call.reply.notify](const rocoma::GoalReport& report) { notify("goal", goalReport(report)); },
       call.reply.isCancelled});
}

void cancelGoal(const Call& call) {
  const Json& id = call.param("id", 0);
  if (!id.is_null() && !id.is_number_unsigned()) {
    throw RpcError(kInvalidParams, "id must be the number that send_goal gave");
  }
  const auto goal = id.is_null() ? std::nullopt : std::optional(id.get<std::uint64_t>());
  call.answer({{"cancelled", call.system.operate().cancelGoal(goal)}});
}

void getParameters(const Call& call) { call.answer(tunablesReport(call.system.operate().tunables(call.target(0)))); }

void setParameters(const Call& call) {
  const Json& name = call.param("controller", 0);
  if (!name.is_string()) {
    throw RpcError(kInvalidParams, R"(set_parameters needs the controller's name, as in "controller":"wave")");
  }
  const Json& given = call.param("values", 1);
  if (!given.is_object() || given.empty() ||
      !holdsOnly(given, [](const Json& value) { return value.is_number() || value.is_boolean(); })) {
    throw RpcError(kInvalidParams,
                   R"(set_parameters needs numbers or booleans by name, as in "values":{"amplitude":0.2})");
  }
  std::map<std::string, std::variant<double, bool>> changes;
  for (const auto& [key, value] : given.items()) {
    value.is_boolean() ? changes.emplace(key, value.get<bool>()) : changes.emplace(key, value.get<double>());
  }
  const rocoma::Tunables tuned = call.system.operate().tune(name.get<std::string>(), changes);
  MELO_INFO_STREAM(tuned.controller << " is tuned: " << toLine(given));
  Json list = tunablesReport({tuned});
  if (call.recorder != nullptr) {
    Json all = Json::object();
    for (const Json& entry : list) {
      all[entry.at("name").get<std::string>()] = entry.at("value");
    }
    call.recorder->note({.type = "tuning",
                         .controller = tuned.controller,
                         .message = given.dump(),
                         .details = {{"revision", tuned.revision}, {"values", all}}});
  }
  call.answer(std::move(list));
}

}  // namespace rocomad
