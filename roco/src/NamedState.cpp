#include "roco/model/NamedState.hpp"

#include <limits>

#include "InterfaceLayout.hpp"

namespace roco {

using detail::InterfaceLayout;

StateHandle NamedState::add(const std::string& name) {
  InterfaceLayout::unshare(layout_).add(name, {});
  values_.push_back(std::numeric_limits<double>::quiet_NaN());
  return {values_.size() - 1};
}

void NamedState::setStaleFlag(StateHandle handle, StateHandle flag) {
  InterfaceLayout::unshare(layout_).details.at(handle.index).staleFlag = flag.index;
}

StateHandle NamedState::claim(const std::string& name) const {
  return {InterfaceLayout::of(layout_).require(name, "state")};
}

std::optional<StateHandle> NamedState::find(const std::string& name) const {
  return InterfaceLayout::of(layout_).find<StateHandle>(name);
}

const std::vector<std::string>& NamedState::names() const { return InterfaceLayout::of(layout_).names; }

NamedState NamedState::renamed(const std::vector<std::string>& names) const {
  NamedState copy = *this;
  copy.layout_ = InterfaceLayout::of(layout_).renamed(names);
  return copy;
}

std::optional<StateHandle> NamedState::staleFlag(StateHandle handle) const {
  const auto flag = InterfaceLayout::of(layout_).details.at(handle.index).staleFlag;
  return flag ? std::optional(StateHandle{*flag}) : std::nullopt;
}

bool NamedState::isStale(StateHandle handle) const {
  const auto flag = staleFlag(handle);
  return flag && get(*flag) != 0.0;
}

bool NamedState::checkState() const { return detail::areFinite(values_); }

const std::vector<detail::TrackedJoint>& detail::trackedJoints(const NamedState& state) {
  return InterfaceLayout::of(RawValues::layoutOf(state)).trackedJoints;
}

bool detail::wasLookedUp(const NamedState& state, std::size_t index) {
  return *InterfaceLayout::of(RawValues::layoutOf(state)).lookups.at(index);
}

void detail::setTrackedJoints(NamedState& state, std::vector<TrackedJoint> joints) {
  RawValues::motionOf(state).assign(joints.size(), {});
  InterfaceLayout::unshare(RawValues::layoutOf(state)).trackedJoints = std::move(joints);
}

}  // namespace roco
