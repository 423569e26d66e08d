// The operator's switch, and the checks before it begins.
#include <algorithm>
#include <sstream>

#include "adapters/GuardedAdapter.hpp"
#include "manager/Manager.hpp"
#include "robot/RobotLink.hpp"
#include "system/ControlSystem.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using text::quote;

std::optional<RequestResult> refusalByHungHolder(Manager& manager, const LoadedController& target) {
  for (const auto& [other, state, processId] : manager.list()) {
    if (other == &target || other->role != Role::Controller || state != ControllerStatus::State::Hung) {
      continue;
    }
    for (const std::string& member : other->members) {
      if (target.members.contains(member) && !manager.shared().isInCommand(member)) {
        return {{RequestResult::Code::Unavailable,
                 quote(target.name) + " shares " + quote(member) + " with " + quote(other->name) +
                     ", which is hung in a call; switch to another controller until that returns"}};
      }
    }
  }
  return std::nullopt;
}

std::optional<RequestResult> refusalByGuards(Manager& manager, const LoadedController& target,
                                             const LoadedController& commander) {
  const CompositionLease composition = leaseComposition(target);
  if (!composition) {  // The manager refuses it.
    return std::nullopt;
  }
  if (const auto& from = composition->specs.at(target.name).guards.from;
      from && std::ranges::count(*from, commander.name) == 0) {
    return {{RequestResult::Code::Guarded, "the guard `from` does not let " + quote(target.name) + " be entered from " +
                                               quote(commander.name) +
                                               "; switch to another first: " + text::suggest("", *from)}};
  }
  // Before the first reading there is nothing to check; the guard is asked again at the hand-over.
  const bool canJudge = composition->guard != nullptr && manager.shared().hasValidReading;
  if (const Outcome allowed = canJudge ? composition->guard->allowsStart() : Outcome(); !allowed.isOk()) {
    return {
        {RequestResult::Code::Guarded, quote(target.name) + " cannot start: " + std::string(allowed.message.view())}};
  }
  return std::nullopt;
}

std::optional<RequestResult> refusalByStartBounds(RobotLink& robot, const LoadedController& target) {
  const auto copy = target.composition->startBounds.empty() ? nullptr : robot.copyState();
  const roco::NamedState* const state = robot.asNamedState(copy.get());
  for (const auto& [index, min, max] : target.composition->startBounds) {
    // Before the first reading, every value is NaN.
    if (state != nullptr && index < state->names().size() && (state->get({index}) < min || state->get({index}) > max)) {
      std::ostringstream text;
      text.precision(3);
      text << quote(target.name) << " cannot start: " << state->names()[index] << " is " << state->get({index})
           << ", and must be from " << min << " to " << max;
      return {{RequestResult::Code::Guarded, text.str()}};
    }
  }
  return std::nullopt;
}

/// The layers below are asked about too, since there is no time to ask when they are needed.
std::optional<RequestResult> vetoOf(RobotLink& robot, const LoadedController& target, const ControllerList& layers) {
  for (const LoadedController* other : layers) {
    if (other == nullptr) {
      continue;
    }
    if (const Outcome answer = robot.acceptsModesOf(claimsOf(*other)); !answer.isOk()) {
      return {{RequestResult::Code::Vetoed,
               "the robot refuses the interfaces of " + quote(other->name) +
                   (other == &target ? "" : ", which is a safety layer of " + quote(target.name)) + ": " +
                   std::string(answer.message.view())}};
    }
  }
  return std::nullopt;
}

}  // namespace

void Operator::switchTo(const std::string& name, const RequestCallback& done, const StopMark& since) {
  Manager& manager = system_.manager();
  const ManagerState& shared = manager.shared();
  const auto layers = shared.findWithEmergency(name);
  const LoadedController* const target = layers.first;
  const SafetyState state = shared.safety.load().state();
  const LoadedController* const commander = shared.inCommand(state);
  // What has been checked here must still be so when the manager has the request.
  const StopMark checked{since.requestedStops, since.safety, commander, layers, state.isLatched, since.isCancelled};
  if (target == nullptr || commander == nullptr || state.isLatched || commander == target || shared.hasCrashed()) {
    manager.requestSwitch(name, done, checked);
    return;
  }
  // Before the switch begins, so that a refusal leaves the active controller untouched.
  // On a worker, since the robot may never answer.
  const auto ask = [this, &manager, layers, target, commander, done, checked](const workers::Worker::Claim& claim) {
    auto refusal = refusalByGuards(manager, *target, *commander);
    refusal = refusal ? refusal : refusalByStartBounds(system_.robot(), *target);
    refusal = refusal ? refusal : refusalByHungHolder(manager, *target);
    refusal =
        refusal ? refusal : vetoOf(system_.robot(), *target, {target, layers.second, manager.shared().failproof()});
    if (claim()) {
      refusal ? done(*refusal) : manager.requestSwitch(target->name, done, checked);
    }
  };
  const auto giveUp = [done] {
    done({RequestResult::Code::TimedOut, "the robot is hung in acceptsModes; nothing was switched"});
  };
  if (!modeWorker_.postTimed(ask, giveUp)) {
    done({RequestResult::Code::Busy, "too many switches are waiting for the robot's answer; try again later"});
  }
}

}  // namespace rocoma
