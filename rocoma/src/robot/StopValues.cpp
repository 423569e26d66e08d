#include "robot/StopValues.hpp"

#include <algorithm>
#include <sstream>
#include <utility>

#include "text/Names.hpp"

namespace rocoma {
namespace {

std::string formatStopValue(Maybe value, const std::string& otherwise = {}) {
  return value ? (std::ostringstream() << *value).str() : otherwise;
}

void requireKnownAndInRange(const roco::NamedCommand& command, const RobotFacts& facts, const RobotSettings& settings) {
  for (const std::string& name : settings.onStop.keys()) {
    const auto handle = command.find(name);
    if (!handle) {
      settings.onStop[name].refuse("the robot has no command interface " + text::quote(name) + "; " +
                                   text::suggest(name, command.names()));
    }
    const roco::Range range = command.range(*handle);
    if (const Maybe value = stopValueOf(name, facts, settings); value && !range.contains(*value)) {
      settings.onStop[name].refuse("this is outside the command's range of " + formatStopValue(range.min) + " to " +
                                   formatStopValue(range.max));
    }
  }
}

}  // namespace

StopValues::StopValues(std::span<const JointSetup> joints, const roco::NamedCommand& command, const RobotFacts& facts,
                       const RobotSettings& settings) {
  requireKnownAndInRange(command, facts, settings);
  for (const JointSetup& joint : joints) {
    addJoint(joint, command, facts, settings);
  }
  for (const roco::CommandHandle handle : commandsOfNoJoint(joints, command)) {
    const std::string& name = command.names()[handle.index];
    const Maybe value = stopValueOf(name, facts, settings);
    const bool isKept = isKeptAtStop(name, settings);
    if (value) {
      values_.push_back({handle, *value});
    } else if (isKept) {
      kept_.push_back({handle, roco::detail::unsetValue()});
    }
    lines_.push_back({name, value ? "goes to " + formatStopValue(value) : "keeps its value", !value && !isKept});
  }
}

void StopValues::addJoint(const JointSetup& joint, const roco::NamedCommand& command, const RobotFacts& facts,
                          const RobotSettings& settings) {
  std::string meaning = joint.traits.isGripper ? "stops, and keeps its grip" : "stops, and is held";
  if (joint.traits.isHybrid) {
    meaning += ", with stiffness " + formatStopValue(joint.stopStiffness, "as last used") + " and damping " +
               formatStopValue(joint.stopDamping, "as last used");
  } else if (joint.commands.effort) {
    meaning += joint.traits.isModelled ? "; in effort control, its load comes from the description"
                                       : "; in effort control, its load is the effort that last held it";
  }
  bool hasValue = false;
  for (const std::size_t index : joint.traits.commands) {
    const std::string& name = command.names()[index];
    const Maybe value = stopValueOf(name, facts, settings);
    const bool isVelocity = joint.commands.velocity && joint.commands.velocity.index() == index;
    if (isVelocity && (isKeptAtStop(name, settings) || value.valueOr(0.0) != 0.0)) {
      settings.onStop[name].refuse("a stop brings every joint to rest, so a velocity can only be 0");
    }
    if (value && std::exchange(hasValue, true)) {
      settings.onStop[name].refuse("another command of this joint has a value already; keep one of the two");
    }
    if (value) {
      jointValues_.push_back({{{index}, *value}, joint.traits.commands});
      meaning = "gets the command " + name + " = " + formatStopValue(value);
    }
  }
  lines_.push_back({joint.traits.name, meaning});
}

void StopValues::applyValues(roco::NamedCommand& command, bool isStopLayer) const {
  for (const auto& [handle, value] : values_) {
    if (!command.isSet(handle)) {
      command.set(handle, value);
    }
  }
  for (const JointValue& joint : std::span(jointValues_).first(isStopLayer ? jointValues_.size() : 0)) {
    std::ranges::for_each(joint.commandsOfJoint, [&](std::size_t index) { command.unset({index}); });
    command.set(joint.handle, joint.value);
  }
}

void StopValues::apply(roco::NamedCommand& command, bool isStopLayer) {
  applyValues(command, isStopLayer);
  for (auto& [handle, value] : kept_) {
    value = command.get(handle).value_or(value);
    command.set(handle, value);
  }
}

}  // namespace rocoma
