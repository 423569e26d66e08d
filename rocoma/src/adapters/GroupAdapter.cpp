#include "adapters/GroupAdapter.hpp"

#include <algorithm>

#include "message_logger/message_logger.hpp"
#include "roco/controllers/ControllerTupleSwapState.hpp"
#include "rocoma/controllers/ControllerAdapter.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

/// `count` includes `value`.
double merged(Merge rule, double sofar, double value, int count) {
  switch (rule) {
    case Merge::Sum: return sofar + value;
    case Merge::Mean: return sofar + (value - sofar) / count;
    case Merge::Min: return std::min(sofar, value);
    case Merge::Max: return std::max(sofar, value);
    case Merge::Disjoint: break;
  }
  return value;
}

}  // namespace

Outcome GroupAdapter::Member::named(const Outcome& outcome) const noexcept {
  return outcome.isOk() ? Outcome() : Outcome(outcome.kind, {name(), ": ", outcome.message.view()});
}

GroupAdapter::GroupAdapter(const ControllerSpec& spec, const std::vector<AdapterPtr>& members, bool hasNamedInterfaces)
    : isSequence_(spec.form == Form::Sequence), merge_(spec.merge), hasNamedInterfaces_(hasNamedInterfaces) {
  plugin_.setName(spec.name);
  for (const AdapterPtr& member : members) {
    members_.push_back({member});
  }
}

void GroupAdapter::giveControllerCopies(const void* state, const void* command) {
  if (hasNamedInterfaces_) {
    claims_ = output_ = *static_cast<const roco::NamedCommand*>(command);
    contributions_.resize(claims_.names().size());
  }
  for (const Member& member : members_) {
    member.adapter->giveControllerCopies(state, command);
  }
}

Outcome GroupAdapter::createController(const detail::Setup& setup) noexcept {
  // Backwards, since a controller's references must exist before the one that feeds it can claim them.
  Outcome outcome;
  auto created = members_.rbegin();
  while (created != members_.rend() && (outcome = created->named(created->adapter->createController(setup))).isOk()) {
    ++created;
  }
  if (outcome.isOk() && hasNamedInterfaces_) {
    outcome = detail::catchAll("create", [&] { return gatherClaims(); });
  }
  if (!outcome.isOk()) {  // Nobody cleans up a group whose `create` has failed.
    std::for_each(members_.rbegin(), created, [](const Member& member) { member.adapter->cleanupController(); });
  }
  return outcome;
}

Outcome GroupAdapter::gatherClaims() {
  using text::quote;
  std::vector<const Member*> claimants(claims_.names().size());
  for (Member& member : members_) {
    const auto& claims = *static_cast<const roco::NamedCommand*>(member.adapter->controllerClaims());
    for (std::size_t i = 0; i < claimants.size(); ++i) {
      if (!claims.isClaimed({i})) {
        continue;
      }
      if (claimants[i] != nullptr && !isSequence_ && merge_ == Merge::Disjoint) {
        return {FaultKind::FatalError,
                {quote(claimants[i]->name()), " and ", quote(member.name()), " both claim ", quote(claims_.names()[i]),
                 "; give the group a merge rule, or the members different joints"}};
      }
      claimants[i] = &member;
      member.claims.push_back(claims_.claim(claims_.names()[i]));
    }
  }
  if (!isSequence_ && merge_ == Merge::Disjoint) {
    warnOfMixedJoints(claimants);
  }
  return {};
}

/// A position with a feed-forward effort is sound, but a forgotten `feeds` looks just the same.
void GroupAdapter::warnOfMixedJoints(const std::vector<const Member*>& claimants) const {
  for (const std::string& joint : claims_.joints()) {
    const Member* first = nullptr;
    for (const char* quantity : {"/position", "/velocity", "/effort"}) {
      const auto handle = claims_.find(joint + quantity);
      const Member* const member = handle ? claimants[handle->index] : nullptr;
      if (first != nullptr && member != nullptr && member != first) {
        MELO_WARN(
            "%s: '%s' and '%s' both drive the joint '%s', in different ways; to make one feed the other, set feeds",
            plugin_.getName().c_str(), first->name().c_str(), member->name().c_str(), joint.c_str());
      }
      first = first != nullptr ? first : member;
    }
  }
}

Outcome GroupAdapter::swapController(const void* state, const SwapState& swapState) noexcept {
  for (auto member = members_.begin(); member != members_.end(); ++member) {
    if (const Outcome outcome = member->adapter->swapController(state, swapState); !outcome.isOk()) {
      // The manager stops nothing whose start has failed.
      std::for_each(members_.begin(), member, [](const Member& started) { runStopHooks(*started.adapter); });
      return member->named(outcome);
    }
  }
  return {};
}

Outcome GroupAdapter::getControllerSwapState(SwapState& swapState) noexcept {
  return detail::catchAll("getSwapState", [&] {
    std::vector<SwapState> states;
    for (const Member& member : members_) {
      if (const Outcome outcome = member.adapter->getControllerSwapState(states.emplace_back()); !outcome.isOk()) {
        return member.named(outcome);
      }
    }
    if (std::ranges::any_of(states, [](const SwapState& state) { return state != nullptr; })) {
      swapState = std::make_unique<roco::ControllerTupleSwapState>(std::move(states));
    }
    return Outcome();
  });
}

bool GroupAdapter::isControllerAsync() const noexcept {
  return std::ranges::any_of(members_, [](const Member& member) { return member.adapter->isControllerAsync(); });
}

/// Every member gets the hook, whatever the others make of it. Async ones come last, since their step may be hung.
Outcome GroupAdapter::callEach(Outcome (AdapterInterface::*hook)() noexcept) noexcept {
  Outcome first;
  for (const bool isAsync : {false, true}) {
    for (const Member& member : members_) {
      if (member.adapter->isControllerAsync() == isAsync) {
        const Outcome outcome = member.named(((*member.adapter).*hook)());
        first = first.isOk() ? outcome : first;
      }
    }
  }
  return first;
}

/// Ends at a failure, and otherwise returns the gravest warning.
template <class Hook>
Outcome GroupAdapter::stepEach(Hook hook) noexcept {
  Outcome worst;
  for (const Member& member : members_) {
    inStep_.store(&member, std::memory_order_relaxed);  // Only a name for the watchdog's message.
    const Outcome outcome = hook(member);
    if (!detail::isUsable(outcome)) {
      return member.named(outcome);
    }
    if (outcome.kind > worst.kind) {
      worst = member.named(outcome);
    }
  }
  return worst;
}

Outcome GroupAdapter::stageControllerInput(const void* state) noexcept {
  return stepEach([&](const Member& member) { return member.adapter->stageControllerInput(state); });
}

Outcome GroupAdapter::initializeControllerFast(const detail::Step& step) noexcept {
  return stepEach([&](const Member& member) { return member.adapter->initializeControllerFast(step); });
}

Outcome GroupAdapter::advanceController(const detail::Step& step) noexcept {
  if (hasNamedInterfaces_) {
    output_.copyValuesFrom(step.upstream != nullptr ? *static_cast<const roco::NamedCommand*>(step.upstream) : claims_);
    std::ranges::fill(contributions_, 0);
  }
  detail::Step own = step;
  const Outcome outcome = stepEach([&](const Member& member) {
    const Outcome stepped = member.adapter->advanceController(own);
    if (hasNamedInterfaces_) {
      mergeOutputOf(member);
    }
    if (isSequence_) {
      own.upstream = hasNamedInterfaces_ ? &output_ : member.adapter->controllerOutput();
    }
    return stepped;
  });
  if (merge_ != Merge::Disjoint && detail::isUsable(outcome)) {
    if (const Outcome check = finishMerge(); !check.isOk()) {
      return check;
    }
  }
  return outcome;
}

/// Only what a member has claimed counts, so one that steps less often holds nobody else's commands back.
void GroupAdapter::mergeOutputOf(const Member& member) noexcept {
  const auto& command = *static_cast<const roco::NamedCommand*>(member.adapter->controllerOutput());
  for (const roco::CommandHandle handle : member.claims) {
    const auto value = command.get(handle);
    const int count = value ? ++contributions_[handle.index] : 0;
    if (value) {
      output_.setStopTime(
          handle, count == 1 ? command.stopTime(handle) : std::min(command.stopTime(handle), output_.stopTime(handle)));
    }
    if (merge_ == Merge::Disjoint) {
      output_.set(handle, value);
    } else if (value) {
      output_.set(handle, count == 1 ? *value : merged(merge_, *output_.get(handle), *value, count));
    }
  }
}

/// A command that lacks one member's share is not sent: that share may be the cap.
Outcome GroupAdapter::finishMerge() noexcept {
  for (const Member& member : members_) {
    if (!member.adapter->isControllerOutputWhole()) {
      std::ranges::for_each(member.claims, [&](roco::CommandHandle handle) { output_.unset(handle); });
    }
  }
  return detail::checkCommand(output_, /*isLimiting=*/false, nullptr);  // Finite numbers can add up to infinity.
}

bool GroupAdapter::isControllerOutputWhole() const noexcept {
  return std::ranges::all_of(members_, [](const Member& member) { return member.adapter->isControllerOutputWhole(); });
}

const void* GroupAdapter::controllerOutput() const noexcept {
  return hasNamedInterfaces_ ? &output_ : members_.back().adapter->controllerOutput();
}

roco::detail::Motion GroupAdapter::controllerMotion() const noexcept {
  using roco::detail::Motion;
  const auto isAny = [&](Motion motion) {
    return std::ranges::any_of(members_,
                               [&](const Member& member) { return member.adapter->controllerMotion() == motion; });
  };
  if (isAny(Motion::Moving)) {
    return Motion::Moving;
  }
  return isAny(Motion::Unknown) ? Motion::Unknown : Motion::AtRest;
}

void GroupAdapter::abandonControllerCall() noexcept {
  for (const Member& member : members_) {
    member.adapter->abandonControllerCall();
  }
}

std::string_view GroupAdapter::controllerMemberInStep() const noexcept {
  const Member* const member = inStep_.load(std::memory_order_relaxed);
  if (member == nullptr) {
    return {};
  }
  const std::string_view deeper = member->adapter->controllerMemberInStep();
  return deeper.empty() ? member->name() : deeper;
}

}  // namespace rocoma
