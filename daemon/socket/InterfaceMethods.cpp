#include "socket/InterfaceMethods.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "Protocol.hpp"
#include "adapters/Claims.hpp"
#include "roco/detail/NearestName.hpp"
#include "socket/JsonReports.hpp"

namespace rocomad {
namespace {

using roco::detail::quote;
using rocoma::ControlSystem;
using rocoma::Slot;
using Part = rocoma::Composition::Part;
using rocoma::protocol::kInvalidParams;
using rocoma::protocol::kRefused;

/// The parts of a controller that is loaded, or none.
const rocoma::GoalDispatcher::Parts& partsOf(const rocoma::CompositionLease& lease) {
  static const rocoma::GoalDispatcher::Parts kNone;
  return lease ? lease->parts : kNone;
}

struct Addressee {
  const Slot& slot;
  rocoma::CompositionLease lease;
  rocoma::GoalDispatcher::Parts parts;
};

/// The controller in command, or the member of it that the request names. Naming one also guards against a switch that
/// the client has not seen.
Addressee addresseeOf(const Call& call) {
  const Json& given = call.param("controller", 1);
  if (!given.is_null() && !given.is_string()) {
    throw RpcError(kInvalidParams, "controller must be a name");
  }
  const rocoma::ManagerState& shared = call.system.manager().shared();
  const Slot* const slot = shared.inCommand();
  const rocoma::CompositionLease lease = slot != nullptr ? leaseComposition(*slot) : nullptr;
  if (lease && slot->role == rocoma::Role::Controller) {
    Addressee addressee{*slot, lease, lease->parts};
    std::erase_if(addressee.parts,
                  [&](const Part& part) { return !given.is_null() && given != slot->name && given != part.name; });
    if (!addressee.parts.empty()) {
      return addressee;
    }
    const std::string name = given.get<std::string>();
    const auto& names = slot->members;
    if (names.size() > 1 &&
        std::ranges::none_of(shared.loaded(), [&](const Slot* other) { return other->members.contains(name); })) {
      throw RpcError(kRefused,
                     slot->name + " has no member " + quote(name) + "; " +
                         roco::detail::suggest(name, {names.begin(), names.end()}),
                     "not_found");
    }
  }
  throw RpcError(kRefused,
                 (given.is_string() ? quote(given.get<std::string>()) + " is not" : "no controller is") +
                     " in command; switch first",
                 "not_active");
}

RpcError refusalOfFed(const Part& part) {
  return {kRefused,
          quote(part.name) + " is fed by " + quote(*part.feeder) +
              "; switch to a composition without that to send to it directly",
          "fed"};
}

/// The first that has this reference and is not fed.
const Part& receiverOf(const std::string& reference, const Addressee& addressee) {
  const Part* fed = nullptr;
  std::vector<std::string> others;
  for (const Part& part : addressee.parts) {
    const std::vector<std::string>& names = part.referenceNames;
    const bool hasIt = std::ranges::find(names, reference) != names.end();
    if (hasIt && !part.feeder) {
      return part;
    }
    fed = hasIt ? &part : fed;
    others.insert(others.end(), names.begin(), part.feeder ? names.begin() : names.end());
  }
  throw fed != nullptr ? refusalOfFed(*fed)
                       : RpcError(kRefused,
                                  addressee.slot.name + " has no reference " + quote(reference) + "; " +
                                      roco::detail::suggest(reference, others),
                                  "not_found");
}

Json noValues() {
  return {
      {"state", Json::object()}, {"command", Json::object()}, {"reference", Json::object()}, {"value", Json::object()}};
}

/// What the robot and the controller in command show, by kind and name. JSON has null for a value that is NaN.
Json currentValues(ControlSystem& system) {
  Json values = noValues();
  if (rocoma::CommandShaper* const shaper = system.robot().shaper()) {
    const auto state = std::static_pointer_cast<const roco::NamedState>(system.robot().copyState());
    for (std::size_t i = 0; i < state->names().size(); ++i) {
      values["state"][state->names()[i]] = state->get({i});
    }
    const roco::NamedCommand command = shaper->latestCommand();
    for (std::size_t i = 0; i < command.names().size(); ++i) {
      values["command"][command.names()[i]] = command.get({i}).value_or(std::nan(""));
    }
  }
  if (const Slot* const slot = system.manager().shared().inCommand()) {
    const rocoma::CompositionLease lease = leaseComposition(*slot);
    for (const Part& part : partsOf(lease)) {
      const std::string prefix = part.name == slot->name ? "" : part.name + "/";
      for (const auto& [kind, shown] : {std::pair("reference", part.adapter->references(workers::Clock::now())),
                                        std::pair("value", part.adapter->values())}) {
        for (const auto& [name, value] : shown) {
          values[kind][prefix + name] = value;
        }
      }
    }
  }
  return values;
}

void listExchange(const Part& part, Json& list) {
  for (const auto& [kind, names] :
       {std::pair("reference", &part.referenceNames), std::pair("value", &part.valueNames)}) {
    for (const std::string& name : *names) {
      list.push_back({{"name", name}, {"kind", kind}, {"holder", part.name}});
    }
  }
}

Json describeCommand(ControlSystem& system, const roco::NamedCommand& command, roco::CommandHandle handle) {
  const Slot* const active = system.manager().shared().inCommand();
  Json entry = {{"name", command.names()[handle.index]},
                {"kind", "command"},
                {"holder", nullptr},
                {"claimed_by", Json::array()},
                {"min", command.range(handle).min},
                {"max", command.range(handle).max},
                {"clamped", system.robot().shaper()->timesClamped(handle)}};
  for (const Slot* slot : system.manager().shared().loaded()) {
    if (claimsOf(*slot).isClaimed(handle)) {
      entry["claimed_by"].push_back(slot->name);
      entry["holder"] = slot == active ? Json(slot->name) : entry["holder"];
    }
  }
  return entry;
}

}  // namespace

void listInterfaces(const Call& call) {
  Json list = Json::array();
  if (rocoma::RobotLink& robot = call.system.robot(); robot.shaper() != nullptr) {
    for (const std::string& name : robot.namedState().names()) {
      list.push_back({{"name", name}, {"kind", "state"}});
    }
    const auto& command = robot.namedCommand();
    for (std::size_t i = 0; i < command.names().size(); ++i) {
      list.push_back(describeCommand(call.system, command, {i}));
    }
  }
  std::set<const rocoma::OperatedAdapter*> listed;
  for (const Slot* slot : call.system.manager().shared().loaded()) {
    for (const Part& part : slot->composition->parts) {
      if (listed.insert(part.adapter).second) {
        listExchange(part, list);
      }
    }
  }
  call.answer(std::move(list));
}

void readValues(const Call& call) {
  const Json& wanted = call.param("names", 0);
  if (!wanted.is_null() &&
      !(wanted.is_array() && wanted.size() <= rocoma::protocol::kMaxNamesInRead &&
        std::all_of(wanted.begin(), wanted.end(), [](const Json& name) { return name.is_string(); }))) {
    throw RpcError(kInvalidParams, R"(names must be a list of at most 256, such as ["elbow/position", "shoulder"])");
  }
  const Json all = currentValues(call.system);
  Json chosen = wanted.empty() ? all : noValues();
  for (const auto& prefix : wanted.empty() ? std::set<std::string>() : wanted.get<std::set<std::string>>()) {
    std::set<std::string> others;
    bool isFound = false;
    for (const auto& [kind, values] : all.items()) {
      for (const auto& [name, value] : values.items()) {
        if (name.starts_with(prefix) &&
            (name.size() == prefix.size() || name[prefix.size()] == '/' || name[prefix.size()] == '.')) {
          chosen[kind][name] = value;
          isFound = true;
        } else if (!isFound) {
          others.insert(name);
        }
      }
    }
    if (!isFound) {
      throw RpcError(kRefused,
                     "there is nothing called " + quote(prefix) + "; " +
                         roco::detail::suggest(prefix, {others.begin(), others.end()}),
                     "not_found");
    }
  }
  chosen["tick"] = call.system.manager().shared().ticks.get();
  call.answer(std::move(chosen));
}

void setReference(const Call& call) {
  const Json& values = call.param("values", 0);
  if (!values.is_object() ||
      !std::all_of(values.begin(), values.end(), [](const Json& value) { return value.is_number(); })) {
    throw RpcError(kInvalidParams,
                   R"(set_reference needs finite numbers by name, as in "params":{"values":{"elbow/velocity":0.5}})");
  }
  const Addressee addressee = addresseeOf(call);
  std::map<rocoma::OperatedAdapter*, rocoma::OperatedAdapter::Values> deliveries;
  for (const auto& [name, value] : values.items()) {
    deliveries[receiverOf(name, addressee).adapter][name] = value;
  }
  workers::Duration timeout = addressee.parts.front().adapter->referenceTimeout();
  for (const auto& [receiver, references] : deliveries) {
    receiver->setReferences(references, workers::Clock::now());
    timeout = receiver == deliveries.begin()->first ? receiver->referenceTimeout()
                                                    : std::min(timeout, receiver->referenceTimeout());
  }
  call.answer({{"controller", addressee.slot.name}, {"timeout_ms", workers::toMilliseconds(timeout)}});
}

void sendGoal(const Call& call) {
  const Json& goal = call.param("goal", 0);
  if (!goal.is_object() && !goal.is_string()) {
    throw RpcError(kInvalidParams, R"(send_goal needs a goal, as an object or as YAML text, in "params":{"goal":...})");
  }
  auto [slot, lease, parts] = addresseeOf(call);
  if (parts.size() == 1 && parts.front().feeder) {
    throw refusalOfFed(parts.front());
  }
  std::erase_if(parts, [](const Part& part) { return part.feeder.has_value(); });
  const rocoma::GuardedAdapter* const guard = lease->guard;
  if (const rocoma::Outcome allowed = guard != nullptr ? guard->allowsGoal() : rocoma::Outcome(); !allowed.isOk()) {
    throw RpcError(kRefused, slot.name + " takes no goal now: " + std::string(allowed.message.view()), "guarded");
  }
  call.system.goals().send(
      slot, lease, parts,
      call.largeGoal ? call.largeGoal
                     : std::make_shared<std::string>(goal.is_string() ? goal.get<std::string>() : goal.dump()),
      {[reply = call.reply, name = slot.name](std::uint64_t id) {
         reply.succeed([id, name] { return Json{{"id", id}, {"controller", name}}; });
       },
       [reply = call.reply, name = slot.name](const std::string& reason) {
         reply.fail({kRefused, name + " refuses the goal: " + reason, "goal_refused"});
       },
       [notify = call.reply.notify](const rocoma::GoalReport& report) { notify("goal", goalReport(report)); },
       call.reply.isCancelled});
}

void cancelGoal(const Call& call) {
  const Json& id = call.param("id", 0);
  if (!id.is_null() && !id.is_number_unsigned()) {
    throw RpcError(kInvalidParams, "id must be the number that send_goal gave");
  }
  call.answer({{"cancelled",
                call.system.goals().cancel(id.is_null() ? std::nullopt : std::optional(id.get<std::uint64_t>()))}});
}

}  // namespace rocomad
