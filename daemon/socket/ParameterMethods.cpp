#include "socket/ParameterMethods.hpp"

#include <algorithm>
#include <set>

#include "Protocol.hpp"
#include "message_logger/message_logger.hpp"
#include "recorder/Recorder.hpp"
#include "roco/detail/NearestName.hpp"

namespace rocomad {
namespace {

using roco::detail::quote;
using roco::detail::TunableInfo;
using rocoma::protocol::kInvalidParams;
using rocoma::protocol::kRefused;

struct Tunee {
  std::string name;
  rocoma::Role role;
  rocoma::Tuning& tuning;
  rocoma::CompositionLease lease;
};

/// The plugins in the controller that the request names, or else all.
std::vector<Tunee> tuneesOf(const Call& call) {
  const Json& wanted = call.param("controller", 0);
  if (!wanted.is_null() && !wanted.is_string()) {
    throw RpcError(kInvalidParams, "controller must be a name");
  }
  std::vector<Tunee> tunees;
  std::set<std::string> names;
  std::set<const rocoma::OperatedAdapter*> seen;
  for (const rocoma::Slot* slot : call.system.manager().shared().loaded()) {
    const rocoma::CompositionLease lease = leaseComposition(*slot);
    for (const rocoma::Composition::Part& part : slot->composition->parts) {
      names.insert({slot->name, part.name});
      if (lease && (wanted.is_null() || wanted == slot->name || wanted == part.name) &&
          seen.insert(part.adapter).second) {
        tunees.push_back({part.name, slot->role, part.adapter->tuning(), lease});
      }
    }
  }
  if (tunees.empty()) {
    throw RpcError(kRefused,
                   "there is no controller " + quote(wanted.get<std::string>()) + "; " +
                       roco::detail::suggest(wanted.get<std::string>(), {names.begin(), names.end()}),
                   "not_found");
  }
  return tunees;
}

Json typedValue(const TunableInfo& tunable, double number) {
  if (tunable.type == TunableInfo::Type::Boolean) {
    return number != 0.0;
  }
  return tunable.type == TunableInfo::Type::Integer ? Json(std::llround(number)) : Json(number);
}

void listTunables(const Tunee& tunee, const rocoma::Tuning::Values& values, Json& list) {
  constexpr std::array kTypeNames = {"double", "int", "bool"};
  for (std::size_t i = 0; const TunableInfo& tunable : tunee.tuning.tunables()) {
    list.push_back({{"controller", tunee.name},
                    {"name", tunable.name},
                    {"type", kTypeNames.at(static_cast<std::size_t>(tunable.type))},
                    {"value", typedValue(tunable, values.numbers[i++])},
                    {"min", typedValue(tunable, tunable.min)},
                    {"max", typedValue(tunable, tunable.max)},
                    {"configured", typedValue(tunable, tunable.initial)}});
  }
}

rocoma::Tuning::Changes changesIn(const Json& values) {
  if (!values.is_object() || values.empty() || !std::all_of(values.begin(), values.end(), [](const Json& value) {
        return value.is_number() || value.is_boolean();
      })) {
    throw RpcError(kInvalidParams,
                   R"(set_parameters needs numbers or booleans by name, as in "values":{"amplitude":0.2})");
  }
  rocoma::Tuning::Changes changes;
  for (const auto& [name, value] : values.items()) {
    value.is_boolean() ? changes.emplace(name, value.get<bool>()) : changes.emplace(name, value.get<double>());
  }
  return changes;
}

}  // namespace

void getParameters(const Call& call) {
  Json list = Json::array();
  for (const Tunee& tunee : tuneesOf(call)) {
    listTunables(tunee, tunee.tuning.get(), list);
  }
  call.answer(std::move(list));
}

void setParameters(const Call& call) {
  const Json& name = call.param("controller", 0);
  if (!name.is_string()) {
    throw RpcError(kInvalidParams, R"(set_parameters needs the controller's name, as in "controller":"wave")");
  }
  const Json& given = call.param("values", 1);
  const rocoma::Tuning::Changes changes = changesIn(given);
  const std::vector<Tunee> tunees = tuneesOf(call);
  const Tunee& tunee =
      *std::ranges::min_element(tunees, {}, &Tunee::role);  // Before an emergency controller of its name.
  if (name != tunee.name) {
    throw RpcError(kRefused,
                   quote(name.get<std::string>()) + " is a composition; name one member, such as " + quote(tunee.name),
                   "not_found");
  }
  rocoma::Tuning::Values values;
  try {
    values = tunee.tuning.set(changes);
  } catch (const roco::InterfaceError& error) {
    throw RpcError(kRefused, "nothing was set on " + quote(tunee.name) + ": " + error.what(), "bad_value");
  }
  MELO_INFO_STREAM(tunee.name << " is tuned: " << toLine(given));

  Json list = Json::array();
  listTunables(tunee, values, list);
  if (call.recorder != nullptr) {
    Json all = Json::object();
    for (const Json& entry : list) {
      all[entry.at("name").get<std::string>()] = entry.at("value");
    }
    call.recorder->note({.type = "tuning",
                         .controller = tunee.name,
                         .message = given.dump(),
                         .details = {{"revision", values.revision}, {"values", all}}});
  }
  call.answer(std::move(list));
}

}  // namespace rocomad
