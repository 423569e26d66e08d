#include "rocoma/detail/ModelChecks.hpp"

#include <cmath>

namespace rocoma::detail {
namespace {

using roco::detail::areFiniteOrUnset;

std::string_view spell(double notFinite) { return std::isnan(notFinite) ? " is NaN" : " is infinite"; }

}  // namespace

Outcome checkState(const roco::NamedState& state) {
  if (state.checkState()) {
    return {};
  }
  std::size_t i = 0;
  while (std::isfinite(state.get({i}))) {
    ++i;
  }
  return {FaultKind::InvalidState, {"the reading of ", state.names()[i], spell(state.get({i}))}};
}

Outcome checkCommand(roco::NamedCommand& command, bool isLimiting, const roco::NamedCommand* reference) {
  const auto& names = command.names();
  if (reference != nullptr && &names != &reference->names()) {
    return {FaultKind::InvalidCommand, {"the Command was replaced by one with other interfaces than the robot's"}};
  }
  if (reference == nullptr && isLimiting ? command.limitCommand()
                                         : areFiniteOrUnset(roco::detail::RawValues::of(command))) {
    return {};
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (const auto value = command.get({i}); value && !std::isfinite(*value)) {
      return {FaultKind::InvalidCommand, {"the command for ", names[i], spell(*value)}};
    }
  }
  return {};
}

}  // namespace rocoma::detail
