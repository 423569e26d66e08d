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

std::set<std::string> readPrefixes(const Json& names) {
  if (!names.is_null() && !(names.is_array() && names.size() <= rocoma::protocol::kMaxNamesInRead &&
                            holdsOnly(names, std::mem_fn(&Json::is_string)))) {
    throw RpcError(kInvalidParams, R"(names must be a list of at most 256, such as ["elbow/position", "shoulder"])");
  }
  return names.empty() ? std::set<std::string>() : names.get<std::set<std::string>>();
}

/// Without prefixes, it has all values.
Json valuesReport(const rocoma::SignalValues& values, const std::set<std::string>& prefixes, std::uint64_t tick) {
  Json report = {{"tick", tick}};
  for (const SignalKind kind : {SignalKind::State, SignalKind::Command, SignalKind::Reference, SignalKind::Value}) {
    report[nameOfKind(kind)] = Json::object();
  }
  for (const auto& [key, value] : values) {
    const std::string& name = key.second;
    if (prefixes.empty() || std::ranges::any_of(prefixes, [&](const auto& prefix) { return isUnder(prefix, name); })) {
      report[nameOfKind(key.first)][name] = value;  // NaN becomes null.
    }
  }
  return report;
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
    if (signal.kind == SignalKind::State) {
      entry["joint"] = signal.joint ? Json(*signal.joint) : Json();
      entry["stale_flag"] = signal.staleFlag ? Json(*signal.staleFlag) : Json();
    } else {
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
  const std::set<std::string> prefixes = readPrefixes(call.param("names", 0));
  const rocoma::SignalValues values = call.system.operate().values();
  for (const std::string& prefix : prefixes) {
    if (std::ranges::none_of(values, [&](const auto& value) { return isUnder(prefix, value.first.second); })) {
      std::set<std::string> names;
      std::ranges::for_each(values, [&](const auto& value) { names.insert(value.first.second); });
      throw rocoma::Refusal(rocoma::RequestResult::Code::NotFound,
                            "there is nothing called " + text::quote(prefix) + "; " +
                                text::suggest(prefix, {names.begin(), names.end()}));
    }
  }
  call.answer(valuesReport(values, prefixes, call.system.operate().ticks()));
}

/// A name may match nothing now, because a controller's values exist only while it is in command.
void subscribeValues(const Call& call) {
  const Json& rate = call.param("rate_hz", 0);
  if (!rate.is_number() || (rate != 0 && (rate < 0.01 || rate > rocoma::protocol::kMaxValuesPerSecond))) {
    throw RpcError(kInvalidParams, "subscribe_values needs a rate_hz from 0.01 to 1000, or 0 to end the subscription");
  }
  auto read = [&system = call.system.operate(), prefixes = readPrefixes(call.param("names", 1))] {
    Json report = valuesReport(system.values(), prefixes, system.ticks());
    report["active"] = system.status().active;
    return report;
  };
  call.answer(true);
  call.client.subscribeValues(rate != 0 ? workers::fromSeconds(1 / rate.get<double>()) : workers::Duration(0), read);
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
  const Json& isBound = call.param("cancel_on_disconnect", 2);
  if (!isBound.is_null() && !isBound.is_boolean()) {
    throw RpcError(kInvalidParams, "cancel_on_disconnect must be true or false");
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
       call.reply.isCancelled, isBound == true ? call.client.disconnection() : nullptr});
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
