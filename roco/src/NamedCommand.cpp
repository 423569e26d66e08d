#include "roco/model/NamedCommand.hpp"

#include <array>
#include <cmath>
#include <span>
#include <string_view>
#include <unordered_set>

#include "InterfaceLayout.hpp"
#include "roco/detail/TrackedMotion.hpp"

namespace roco {
namespace {

using detail::InterfaceLayout;

struct JointQuantity {
  const char* suffix;
  Range JointLimits::*range;  // Null for a current, which has other units than the joint's effort limit.
};
constexpr std::array<JointQuantity, 6> kJointQuantities = {{{"/position", &JointLimits::position},
                                                            {"/velocity", &JointLimits::velocity},
                                                            {"/effort", &JointLimits::effort},
                                                            {"/torque", &JointLimits::effort},
                                                            {"/force", &JointLimits::effort},
                                                            {"/current", nullptr}}};
constexpr std::size_t kFirstEffort = 2;

/// The joint's position and velocity, and the one command that is its effort.
std::vector<std::pair<CommandHandle, Range JointLimits::*>> commandsOf(const NamedCommand& command,
                                                                       const std::string& joint) {
  std::vector<std::pair<CommandHandle, Range JointLimits::*>> commands;
  for (std::size_t i = 0; i < kJointQuantities.size(); ++i) {
    if (const auto handle = command.find(joint + kJointQuantities[i].suffix)) {
      commands.emplace_back(*handle, kJointQuantities[i].range);
      if (i >= kFirstEffort) {
        break;
      }
    }
  }
  return commands;
}

std::vector<std::string> partsWith(const NamedCommand& command, std::span<const JointQuantity> quantities) {
  std::vector<std::string> parts;
  std::unordered_set<std::string_view> seen;
  for (std::size_t i = 0; i < command.names().size(); ++i) {
    const std::string_view name = command.names()[i];
    const std::string_view part = name.substr(0, name.rfind('/'));
    for (const JointQuantity& quantity : quantities) {
      if (name.substr(part.size()) == quantity.suffix && !detail::isOfNoJoint(command, i) && seen.insert(part).second) {
        parts.emplace_back(part);
      }
    }
  }
  return parts;
}

}  // namespace

CommandHandle NamedCommand::add(const std::string& name, Range range) {
  if (range.isEmpty()) {
    throw InterfaceError("the range of the interface " + text::quote(name) + " is empty");
  }
  InterfaceLayout::unshare(layout_).add(name, {range});
  values_.push_back(detail::unsetValue());
  marks_.emplace_back();
  return {values_.size() - 1};
}

void NamedCommand::narrowLimits(const std::string& joint, const JointLimits& limits) {
  const JointLimits both = this->limits(joint).intersection(limits);
  if (both.position.isEmpty()) {
    throw InterfaceError("the lowest position of the joint " + text::quote(joint) + " would be " +
                         std::to_string(both.position.min) + ", above its highest, " +
                         std::to_string(both.position.max));
  }
  if (!both.velocity.contains(0.0) || !both.effort.contains(0.0) || !(both.acceleration > 0.0)) {
    throw InterfaceError("the limits of the joint " + text::quote(joint) + " leave it no way to stand still");
  }
  for (const auto& [handle, range] : commandsOf(*this, joint)) {
    InterfaceLayout::Details& details = InterfaceLayout::unshare(layout_).details[handle.index];
    details.range = range != nullptr ? both.*range : details.range;
    details.jointLimits = both;
  }
}

JointLimits NamedCommand::limits(const std::string& joint) const {
  std::optional<JointLimits> limits;
  for (const auto& [handle, range] : commandsOf(*this, joint)) {
    const InterfaceLayout::Details& details = layout_->details[handle.index];
    limits = limits.value_or(JointLimits()).intersection(details.jointLimits);
    if (range != nullptr) {
      (*limits).*range = ((*limits).*range).intersection(details.range);
    }
  }
  if (!limits) {
    throw InterfaceError("the robot has no joint " + text::quote(joint) + " that takes commands; " +
                         text::suggest(joint, joints()));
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

std::optional<CommandHandle> NamedCommand::findEffort(const std::string& joint) const {
  for (const JointQuantity& quantity : std::span(kJointQuantities).subspan(kFirstEffort)) {
    if (const auto handle = find(joint + quantity.suffix)) {
      return handle;
    }
  }
  return std::nullopt;
}

const std::vector<std::string>& NamedCommand::names() const { return InterfaceLayout::of(layout_).names; }

std::vector<std::string> NamedCommand::joints() const {
  return partsWith(*this, std::span(kJointQuantities).first(kFirstEffort + 1));
}

std::vector<std::string> detail::partsWithJointCommands(const NamedCommand& command) {
  return partsWith(command, kJointQuantities);
}

void detail::setOfNoJoint(NamedCommand& command, std::size_t index) {
  InterfaceLayout::unshare(RawValues::layoutOf(command)).details.at(index).isOfNoJoint = true;
}

bool detail::isOfNoJoint(const NamedCommand& command, std::size_t index) {
  return InterfaceLayout::of(RawValues::layoutOf(command)).details.at(index).isOfNoJoint;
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
