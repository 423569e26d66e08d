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

/// A value that is not finite is refused even when limiting is off.
Outcome checkCommand(roco::NamedCommand& command, bool isLimiting, const roco::NamedCommand* reference);

}  // namespace rocoma::detail
