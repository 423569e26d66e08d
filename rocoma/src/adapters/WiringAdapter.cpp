#include "adapters/WiringAdapter.hpp"

#include <cmath>
#include <map>

#include "adapters/Remap.hpp"
#include "text/Names.hpp"

namespace rocoma {

void WiringAdapter::giveControllerCopies(const void* state, const void* command) {
  state_ = *static_cast<const roco::NamedState*>(state);
  robotStates_ = state_.names().size();
  claims_ = output_ = *static_cast<const roco::NamedCommand*>(command);
}

detail::Outcome WiringAdapter::createController(const detail::Setup& setup) noexcept {
  using text::quote;
  return detail::catchAll("wiring", [&] {
    roco::NamedCommand wide = output_;
    std::map<std::string, std::string> exporters;
    for (OperatedAdapter* target : targets_) {
      const std::string& name = target->controllerPlugin().getName();
      for (const std::string& reference : target->controllerExchange().referenceNames) {
        if (const auto [other, isNew] = exporters.emplace(reference, name); !isNew) {
          throw roco::InterfaceError("it feeds " + quote(other->second) + " and " + quote(name) +
                                     ", which both have the reference " + quote(reference));
        }
        if (!wide.find(reference)) {
          wide.add(reference);
        }
      }
      Wire& wire = wires_.emplace_back();
      for (const std::string& value : target->controllerExchange().valueNames) {
        // Where the robot or another target has the name, this one's has its owner's name in front.
        wire.states.push_back(state_.add(state_.find(value) ? std::string(name).append("/").append(value) : value));
        state_.set(wire.states.back(), 0.0);
      }
    }
    const auto [state, command] = remapped(remap_, state_, wide);
    inner().giveControllerCopies(&state, &command);
    if (const Outcome outcome = inner().createController(setup); !outcome.isOk()) {
      return outcome;
    }
    warnOfUnusedRemap(remap_, state, *static_cast<const roco::NamedCommand*>(inner().controllerClaims()));
    const Outcome outcome = detail::callHook("wiring", [&] { return connect(wide), true; });
    if (!outcome.isOk()) {
      inner().cleanupController();
    }
    return outcome;
  });
}

void WiringAdapter::connect(const roco::NamedCommand& wide) {
  const auto& claimed = *static_cast<const roco::NamedCommand*>(inner().controllerClaims());
  std::vector<bool> isDiverted(wide.names().size());
  for (std::size_t t = 0; t < targets_.size(); ++t) {
    const std::vector<std::string>& references = targets_[t]->controllerExchange().referenceNames;
    std::vector<std::size_t> fed;
    for (std::size_t i = 0; i < references.size(); ++i) {
      const roco::CommandHandle handle = *wide.find(references[i]);
      isDiverted[handle.index] = true;
      if (claimed.isClaimed(handle)) {
        fed.push_back(i);
        wires_[t].commands.push_back(handle);
      }
    }
    if (fed.empty()) {
      throw roco::InterfaceError("it feeds " + text::quote(targets_[t]->controllerPlugin().getName()) +
                                 ", and claims none of that one's references; " + text::suggest("", references));
    }
    wires_[t].link = &targets_[t]->addFeed(std::move(fed));
  }
  for (std::size_t i = 0; i < claims_.names().size(); ++i) {
    if (!isDiverted[i]) {
      toRobot_.push_back(claimed.isClaimed({i}) ? claims_.claim(claims_.names()[i]) : roco::CommandHandle{i});
    }
  }
}

void WiringAdapter::gatherState(const void* robotState) noexcept {
  for (std::size_t i = 0; i < robotStates_; ++i) {
    state_.set({i}, static_cast<const roco::NamedState*>(robotState)->get({i}));
  }
  using roco::detail::RawValues;
  RawValues::motionOf(state_) = RawValues::motionOf(*static_cast<const roco::NamedState*>(robotState));
  for (const Wire& wire : wires_) {
    const std::vector<double>& values = wire.link->values.latest();
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (std::isfinite(values[i])) {  // A value that is not shown just now must not make the whole state invalid.
        state_.set(wire.states[i], values[i]);
      }
    }
  }
}

detail::Outcome WiringAdapter::swapController(const void* state, const SwapState& swapState) noexcept {
  gatherState(state);  // No step of ours runs beside this hook.
  return inner().swapController(&state_, swapState);
}

detail::Outcome WiringAdapter::stageControllerInput(const void* state) noexcept {
  gatherState(state);
  return inner().stageControllerInput(&state_);
}

detail::Outcome WiringAdapter::advanceController(const detail::Step& step) noexcept {
  const Outcome outcome = inner().advanceController(step);
  if (!detail::isUsable(outcome)) {
    return outcome;
  }
  const auto& command = *static_cast<const roco::NamedCommand*>(inner().controllerOutput());
  for (const roco::CommandHandle handle : toRobot_) {
    output_.set(handle, command.get(handle));
    output_.setStopTime(handle, command.stopTime(handle));
  }
  for (const Wire& wire : wires_) {
    FeedLink::Sample& sample = wire.link->references.draft();
    sample.time = step.time;
    for (std::size_t i = 0; i < wire.commands.size(); ++i) {
      sample.references[i] = command.get(wire.commands[i]).value_or(std::nan(""));
    }
    wire.link->references.publish();
  }
  return outcome;
}

}  // namespace rocoma
