#include "roco/model/NamedCommand.hpp"

#include <array>
#include <cmath>
#include <string_view>
#include <unordered_set>

#include "InterfaceLayout.hpp"

namespace roco {
namespace {

using detail::InterfaceLayout;

struct JointQuantity {
  const char* suffix;
  Range JointLimits::*range;
};
constexpr std::array<JointQuantity, 3> kJointQuantities = {
    {{"/position", &JointLimits::position}, {"/velocity", &JointLimits::velocity}, {"/effort", &JointLimits::effort}}};

}  // namespace

CommandHandle NamedCommand::add(const std::string& name, Range range) {
  if (range.isEmpty()) {
    throw InterfaceError("the range of the interface " + detail::quote(name) + " is empty");
  }
  InterfaceLayout::unshare(layout_).add(name, {range});
  values_.push_back(detail::unsetValue());
  marks_.emplace_back();
  return {values_.size() - 1};
}

void NamedCommand::narrowLimits(const std::string& joint, const JointLimits& limits) {
  const JointLimits both = this->limits(joint).intersection(limits);
  if (both.position.isEmpty()) {
    throw InterfaceError("the lowest position of the joint " + detail::quote(joint) + " would be " +
                         std::to_string(both.position.min) + ", above its highest, " +
                         std::to_string(both.position.max));
  }
  if (!both.velocity.contains(0.0) || !both.effort.contains(0.0) || !(both.acceleration > 0.0)) {
    throw InterfaceError("the limits of the joint " + detail::quote(joint) + " leave it no way to stand still");
  }
  for (const auto& [suffix, range] : kJointQuantities) {
    if (const auto handle = find(joint + suffix)) {
      InterfaceLayout::unshare(layout_).details[handle->index] = {both.*range, both};
    }
  }
}

JointLimits NamedCommand::limits(const std::string& joint) const {
  std::optional<JointLimits> limits;
  for (const auto& [suffix, range] : kJointQuantities) {
    if (const auto handle = find(joint + suffix)) {
      const InterfaceLayout::Details& details = layout_->details[handle->index];
      limits = limits.value_or(JointLimits()).intersection(details.jointLimits);
      (*limits).*range = ((*limits).*range).intersection(details.range);
    }
  }
  if (!limits) {
    throw InterfaceError("the robot has no joint " + detail::quote(joint) + " that takes commands; " +
                         detail::suggest(joint, joints()));
  }
  return *limits;
}

CommandHandle NamedCommand::claim(const std::string& name) {
  const std::size_t index = InterfaceLayout::of(layout_).require(name, "command");
  marks_[index].isClaimed = true;
  return {index};
}

std::optional<CommandHandle> NamedCommand::find(const std::string& name) const {
  return InterfaceLayout::of(layout_).find<CommandHandle>(name);
}

const std::vector<std::string>& NamedCommand::names() const { return InterfaceLayout::of(layout_).names; }

std::vector<std::string> NamedCommand::joints() const {
  std::vector<std::string> joints;
  std::unordered_set<std::string_view> seen;
  for (const std::string_view name : names()) {
    const std::string_view part = name.substr(0, name.rfind('/'));
    for (const JointQuantity& quantity : kJointQuantities) {
      if (name.substr(part.size()) == quantity.suffix && seen.insert(part).second) {
        joints.emplace_back(part);
      }
    }
  }
  return joints;
}

NamedCommand NamedCommand::renamed(const std::vector<std::string>& names) const {
  NamedCommand copy = *this;
  copy.layout_ = InterfaceLayout::of(layout_).renamed(names);
  return copy;
}

Range NamedCommand::range(CommandHandle handle) const {
  return InterfaceLayout::of(layout_).details.at(handle.index).range;
}

void NamedCommand::inherit(const NamedCommand& earlier) {
  for (std::size_t i = 0; i < std::min(marks_.size(), earlier.values_.size()); ++i) {
    if (const bool isGiven = earlier.isSet({i}); isGiven || marks_[i].isInherited) {
      set({i}, earlier.values_[i]);
      marks_[i].isInherited = isGiven;
    }
  }
}

bool NamedCommand::limitCommand() {
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (!detail::isSetValue(values_[i])) {
      continue;
    }
    if (!std::isfinite(values_[i])) {
      return false;
    }
    values_[i] = range({i}).clamp(values_[i]);
  }
  return true;
}

}  // namespace roco
