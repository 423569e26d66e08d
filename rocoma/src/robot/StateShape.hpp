#pragma once

#include "roco/model/NamedState.hpp"
#include "rocoma/detail/Outcome.hpp"

namespace rocoma {

/// Runs a driver's `read`. One that leaves `state` with other interfaces than `described` has failed, and the State is
/// put back, since everything after it goes by index. On the thread that reads.
template <class Read>
detail::Outcome readKeepingShape(roco::NamedState& state, const roco::NamedState& described, Read&& read) noexcept {
  using roco::detail::RawValues;
  detail::Outcome outcome = detail::callHook("read", read);
  if (RawValues::of(state).size() != RawValues::of(described).size()) {
    state = described;
    outcome = {detail::FaultKind::InvalidState, {"read has given the State other interfaces than were described"}};
  }
  return outcome;
}

}  // namespace rocoma
