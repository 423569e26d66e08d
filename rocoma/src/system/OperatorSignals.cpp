// The operator's access to the robot's interfaces, and to the references, goals and tunables of controllers.
#include <algorithm>
#include <cmath>

#include "adapters/GuardedAdapter.hpp"
#include "robot/RobotLink.hpp"
#include "system/ControlSystem.hpp"
#include "system/GoalDispatcher.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using text::quote;
using Code = RequestResult::Code;
using Part = Composition::Part;

/// The parts of one controller that a request is for, and the lease that keeps them loaded.
struct Receivers {
  const LoadedController& controller;
  CompositionLease lease;
  std::vector<Part> parts;
};

Receivers receiversIn(const LoadedController& controller, const Operator::Target& target) {
  Receivers receivers{controller, leaseComposition(controller)};
  if (receivers.lease) {
    std::ranges::copy_if(receivers.lease->parts, std::back_inserter(receivers.parts),
                         [&](const Part& part) { return !target || target == controller.name || target == part.name; });
  }
  return receivers;
}

/// Naming the target also guards against a switch that the client has not seen.
Receivers receiversInCommand(const ManagerState& shared, const Operator::Target& target) {
  if (const LoadedController* const active = shared.inCommand();
      active != nullptr && active->role == Role::Controller) {
    if (Receivers receivers = receiversIn(*active, target); !receivers.parts.empty()) {
      return receivers;
    }
    const auto& names = active->members;
    if (target && names.size() > 1 &&
        std::ranges::none_of(shared.loaded(), [&](const auto* other) { return other->members.contains(*target); })) {
      throw Refusal(Code::NotFound, active->name + " has no member " + quote(*target) + "; " +
                                        text::suggest(*target, {names.begin(), names.end()}));
    }
  }
  throw Refusal(Code::NotActive,
                (target ? quote(*target) + " is not" : "no controller is") + " in command; switch first");
}

/// Each part appears once, even if several controllers share it.
std::vector<Receivers> receiversLoaded(const ManagerState& shared, const Operator::Target& target) {
  std::vector<Receivers> all;
  std::set<std::string> names;
  std::set<const OperatedAdapter*> seen;
  for (const LoadedController* controller : shared.loaded()) {
    Receivers receivers = receiversIn(*controller, target);
    for (const Part& part : controller->composition->parts) {
      names.insert({controller->name, part.name});
    }
    std::erase_if(receivers.parts, [&](const Part& part) { return !seen.insert(part.adapter).second; });
    if (!receivers.parts.empty()) {
      all.push_back(std::move(receivers));
    }
  }
  if (all.empty() && target) {
    throw Refusal(Code::NotFound, "there is no controller " + quote(*target) + "; " +
                                      text::suggest(*target, {names.begin(), names.end()}));
  }
  return all;
}

Refusal refusalOfFed(const Part& part) {
  return {Code::Fed, quote(part.name) + " is fed by " + quote(*part.feeder) +
                         "; to send to it directly, switch to a composition without that feeder"};
}

/// The first that has this reference and is not fed.
const Part& receiverOf(const std::string& reference, const Receivers& receivers) {
  const Part* fed = nullptr;
  std::vector<std::string> others;
  for (const Part& part : receivers.parts) {
    const std::vector<std::string>& names = part.referenceNames;
    const bool hasIt = std::ranges::find(names, reference) != names.end();
    if (hasIt && !part.feeder) {
      return part;
    }
    fed = hasIt ? &part : fed;
    others.insert(others.end(), names.begin(), part.feeder ? names.begin() : names.end());
  }
  throw fed != nullptr ? refusalOfFed(*fed)
                       : Refusal(Code::NotFound, receivers.controller.name + " has no reference " + quote(reference) +
                                                     "; " + text::suggest(reference, others));
}

Tunables tunablesOf(const Part& part, const Tuning::Values& values) {
  return {part.name, part.adapter->tuning().tunables(), values.numbers, values.revision};
}

}  // namespace

std::vector<SignalInfo> Operator::signals() {
  RobotLink& robot = system_.robot();
  const ManagerState& shared = system_.manager().shared();
  const ControllerList loaded = shared.loaded();
  std::vector<SignalInfo> list;
  for (const std::string& name : robot.namedState().names()) {
    const std::string part = name.substr(0, name.rfind('/'));
    const bool isMotion = name.ends_with("/position") || name.ends_with("/velocity") || name.ends_with("/effort");
    list.push_back(
        {name, SignalKind::State, {}, isMotion && robot.mayBeJoint(part) ? std::optional(part) : std::nullopt});
    if (const auto flag = robot.namedState().staleFlag({list.size() - 1})) {
      list.back().staleFlag = robot.namedState().names().at(flag->index);
    }
  }
  for (roco::CommandHandle handle{0}; handle.index < robot.namedCommand().names().size(); ++handle.index) {
    SignalInfo& info = list.emplace_back(SignalInfo{robot.namedCommand().names()[handle.index], SignalKind::Command});
    info.range = robot.namedCommand().range(handle);
    info.timesClamped = robot.shaper().timesClamped(handle);
    for (const LoadedController* controller : loaded) {
      if (claimsOf(*controller).isClaimed(handle)) {
        info.claimedBy.push_back(controller->name);
        info.holder = controller == shared.inCommand() ? controller->name : info.holder;
      }
    }
  }
  for (const Receivers& receivers : receiversLoaded(shared, std::nullopt)) {
    for (const Part& part : receivers.parts) {
      for (const auto& [kind, names] :
           {std::pair(SignalKind::Reference, &part.referenceNames), std::pair(SignalKind::Value, &part.valueNames)}) {
        std::ranges::for_each(*names, [&, as = kind](const std::string& name) {
          list.push_back({name, as, part.name});
        });
      }
    }
  }
  return list;
}

SignalValues Operator::values() {
  RobotLink& robot = system_.robot();
  SignalValues values;
  const std::vector<std::string>& states = robot.namedState().names();
  const auto state = states.empty() ? nullptr : robot.copyState();
  for (std::size_t i = 0; i < states.size(); ++i) {
    values[{SignalKind::State, states[i]}] = robot.asNamedState(state.get())->get({i});
  }
  const roco::NamedCommand command = robot.shaper().latestCommand();
  for (std::size_t i = 0; i < command.names().size(); ++i) {
    values[{SignalKind::Command, command.names()[i]}] = command.get({i}).value_or(std::nan(""));
  }
  if (const LoadedController* const active = system_.manager().shared().inCommand()) {
    const Receivers receivers = receiversIn(*active, std::nullopt);
    for (const Part& part : receivers.parts) {
      const std::string prefix = part.name == active->name ? "" : part.name + "/";
      for (const auto& [kind, shown] :
           {std::pair(SignalKind::Reference, part.adapter->references(system_.options().now())),
            std::pair(SignalKind::Value, part.adapter->values())}) {
        for (const auto& [name, value] : shown) {
          values[{kind, prefix + name}] = value;
        }
      }
    }
  }
  return values;
}

std::pair<std::string, workers::Duration> Operator::setReferences(const Target& target,
                                                                  const std::map<std::string, double>& references) {
  const Receivers receivers = receiversInCommand(system_.manager().shared(), target);
  std::map<OperatedAdapter*, OperatedAdapter::Values> byReceiver;
  for (const auto& [name, value] : references) {
    if (!std::isfinite(value)) {
      throw Refusal(Code::BadValue, "the reference " + quote(name) + " must be a finite number");
    }
    byReceiver[receiverOf(name, receivers).adapter][name] = value;
  }
  auto timeout = (byReceiver.empty() ? receivers.parts.front().adapter : byReceiver.begin()->first)->referenceTimeout();
  for (const auto& [receiver, values] : byReceiver) {
    receiver->setReferences(values, system_.options().now());
    timeout = std::min(timeout, receiver->referenceTimeout());
  }
  return {receivers.controller.name, timeout};
}

void Operator::sendGoal(const Target& target, std::shared_ptr<const std::string> goal, const GoalClient& client) {
  auto [controller, lease, parts] = receiversInCommand(system_.manager().shared(), target);
  if (parts.size() == 1 && parts.front().feeder) {
    throw refusalOfFed(parts.front());
  }
  std::erase_if(parts, [](const Part& part) { return part.feeder.has_value(); });
  if (const Outcome allowed = lease->guard != nullptr ? lease->guard->allowsGoal() : Outcome(); !allowed.isOk()) {
    throw Refusal(Code::Guarded, controller.name + " takes no goal now: " + std::string(allowed.message.view()));
  }
  goals_->send(controller, lease, parts, std::move(goal), client);
}

std::vector<Tunables> Operator::tunables(const Target& target) {
  std::vector<Tunables> list;
  for (const Receivers& receivers : receiversLoaded(system_.manager().shared(), target)) {
    for (const Part& part : receivers.parts) {
      list.push_back(tunablesOf(part, part.adapter->tuning().get()));
    }
  }
  return list;
}

Tunables Operator::tune(const std::string& controller, const Tuning::Changes& changes) {
  const std::vector<Receivers> all = receiversLoaded(system_.manager().shared(), controller);
  // A controller comes before an emergency controller of the same name.
  const Part& part =
      std::ranges::min_element(all, {}, [](const Receivers& one) { return one.controller.role; })->parts[0];
  if (part.name != controller) {
    throw Refusal(Code::NotFound,
                  quote(controller) + " is a composition; name one member, such as " + quote(part.name));
  }
  try {
    return tunablesOf(part, part.adapter->tuning().set(changes));
  } catch (const roco::InterfaceError& error) {
    throw Refusal(Code::BadValue, "nothing was set on " + quote(part.name) + ": " + error.what());
  }
}

}  // namespace rocoma
