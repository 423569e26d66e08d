#include "system/SwitchChecks.hpp"

#include <algorithm>

#include "adapters/Claims.hpp"
#include "roco/detail/NearestName.hpp"

namespace rocoma {
namespace {

using roco::detail::quote;

std::optional<SwitchResult> refusalByHungHolder(Manager& manager, const Slot& target) {
  for (const auto& [slot, state, processId] : manager.list()) {
    if (slot == &target || slot->role != Role::Controller || state != ControllerStatus::State::Hung) {
      continue;
    }
    for (const std::string& member : slot->members) {
      if (target.members.contains(member) && !manager.shared().isInCommand(member)) {
        return {{SwitchResult::Code::Unavailable,
                 quote(target.name) + " shares " + quote(member) + " with " + quote(slot->name) +
                     ", which is hung in a call; switch to another controller until that returns"}};
      }
    }
  }
  return std::nullopt;
}

std::optional<SwitchResult> refusalByGuards(Manager& manager, const Slot& target, const Slot& commander) {
  const CompositionLease composition = leaseComposition(target);
  if (!composition) {  // The manager refuses it.
    return std::nullopt;
  }
  if (const auto& from = composition->specs.at(target.name).guards.from;
      from && std::ranges::count(*from, commander.name) == 0) {
    return {{SwitchResult::Code::Guarded, "the guard `from` does not let " + quote(target.name) + " be entered from " +
                                              quote(commander.name) +
                                              "; switch to another first: " + roco::detail::suggest("", *from)}};
  }
  // Before the first reading there is nothing to judge; the guard is asked again at the hand-over.
  const bool canJudge = composition->guard != nullptr && manager.shared().hasValidReading;
  if (const Outcome allowed = canJudge ? composition->guard->allowsStart() : Outcome(); !allowed.isOk()) {
    return {
        {SwitchResult::Code::Guarded, quote(target.name) + " cannot start: " + std::string(allowed.message.view())}};
  }
  return std::nullopt;
}

/// The layers below are asked about too, since there is no time to ask when they are needed.
std::optional<SwitchResult> vetoOf(RobotLink& robot, Manager& manager, const Slot& target) {
  for (const Slot* slot :
       std::array<const Slot*, 3>{&target, target.emergency, manager.shared().slots().front().get()}) {
    if (slot == nullptr || robot.shaper() == nullptr) {
      continue;
    }
    if (const Outcome answer = robot.acceptsModesOf(claimsOf(*slot)); !answer.isOk()) {
      return {{SwitchResult::Code::Vetoed, "the robot refuses the interfaces of " + quote(slot->name) +
                                               (slot == &target ? "" : ", which stands behind " + quote(target.name)) +
                                               ": " + std::string(answer.message.view())}};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<SwitchResult> checkSwitch(Manager& manager, RobotLink& robot, const Slot& commander, const Slot& target) {
  auto refusal = refusalByGuards(manager, target, commander);
  refusal = refusal ? refusal : refusalByHungHolder(manager, target);
  return refusal ? refusal : vetoOf(robot, manager, target);
}

}  // namespace rocoma
