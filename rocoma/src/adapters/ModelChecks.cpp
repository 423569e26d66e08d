#include "rocoma/detail/ModelChecks.hpp"

#include <algorithm>
#include <cmath>

#include "message_logger/message_logger.hpp"

namespace rocoma::detail {
namespace {

using roco::detail::areFiniteOrUnset;

std::string_view describeNotFinite(double notFinite) { return std::isnan(notFinite) ? " is NaN" : " is infinite"; }

}  // namespace

Outcome checkState(const roco::NamedState& state) {
  if (state.checkState()) {
    return {};
  }
  std::size_t i = 0;
  while (std::isfinite(state.get({i}))) {
    ++i;
  }
  return {FaultKind::InvalidState, {"the reading of ", state.names()[i], describeNotFinite(state.get({i}))}};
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
      return {FaultKind::InvalidCommand, {"the command for ", names[i], describeNotFinite(*value)}};
    }
  }
  return {};
}

const std::string* dropUnclaimed(roco::NamedCommand& command) {
  std::vector<double>& values = roco::detail::RawValues::of(command);
  const auto& marks = roco::detail::RawValues::marksOf(command);
  const std::size_t count = std::min(values.size(), marks.size());
  const std::string* dropped = nullptr;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    if (roco::detail::isSetValue(values[i]) && !marks[i].isClaimed && !marks[i].isInherited) [[unlikely]] {
      values[i] = roco::detail::unsetValue();
      dropped = &command.names()[i];
    }
  }
  return dropped;
}

void warnOfUnclaimed(const std::string& controller, const std::string& command) noexcept {
  MELO_WARN("%s: it sets the command '%s' without having claimed it, so that is dropped; use claim instead of find",
            controller.c_str(), command.c_str());
}

}  // namespace rocoma::detail
