// The checks around each step, for any State and Command. The named ones can also say which value is at fault.
// Control thread.
#pragma once

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/Outcome.hpp"

namespace rocoma::detail {

template <class State>
Outcome checkState(const State& state) {
  return state.checkState() ? Outcome() : Outcome(FaultKind::InvalidState, {"checkState returned false"});
}

Outcome checkState(const roco::NamedState& state);

/// `reference` has the shape that the robot expects, if that is known.
template <class Command>
Outcome checkCommand(Command& command, bool isLimiting, const Command* /*reference*/) {
  return !isLimiting || command.limitCommand() ? Outcome()
                                               : Outcome(FaultKind::InvalidCommand, {"limitCommand returned false"});
}

/// A value that is not finite is refused even when limiting is off. With a `reference` nothing is clamped here: the
/// daemon does that on the way to the robot, where it knows how the joint is moving.
Outcome checkCommand(roco::NamedCommand& command, bool isLimiting, const roco::NamedCommand* reference);

/// Unsets what the controller has set without a claim, and returns the name of one such command, or null.
template <class Command>
const std::string* dropUnclaimed(Command& /*command*/) {
  return nullptr;
}

const std::string* dropUnclaimed(roco::NamedCommand& command);
void warnOfUnclaimed(const std::string& controller, const std::string& command) noexcept;

template <class Command>
void inheritCommand(const Command& earlier, Command& target) {
  target = earlier;
}

inline void inheritCommand(const roco::NamedCommand& earlier, roco::NamedCommand& target) { target.inherit(earlier); }

template <class State>
void copyState(const State& source, State& target) {
  target = source;
}

/// The controller may know the interfaces by names of its own.
inline void copyState(const roco::NamedState& source, roco::NamedState& target) { target.copyValuesFrom(source); }

}  // namespace rocoma::detail
