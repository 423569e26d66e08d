#include "robot/motion/JointSetup.hpp"

#include <algorithm>

#include "roco/motion/JointMotion.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

constexpr double kFollowingErrorOfRevolute = 0.15;   // rad
constexpr double kFollowingErrorOfPrismatic = 0.02;  // m
constexpr double kUsualRestSpeed = 0.02;             // rad/s
constexpr double kMetresForRadian = 0.1;

JointCommands<ValueIndex> commandIndicesOf(const roco::NamedCommand& command, const std::string& joint) {
  const auto either = [&](const char* one, const char* other) {
    return command.find(joint + one) ? command.find(joint + one) : command.find(joint + other);
  };
  const JointCommands<ValueIndex> indices{command.find(joint + "/position"), command.find(joint + "/velocity"),
                                          command.findEffort(joint), either("/kp", "/stiffness"),
                                          either("/kd", "/damping")};
  const bool isHybrid = indices.position && indices.effort && indices.stiffness && indices.damping;
  return isHybrid ? indices : JointCommands<ValueIndex>{indices.position, indices.velocity, indices.effort};
}

JointReadings readingIndicesOf(const roco::NamedState& state, const std::string& joint, const std::string& effort) {
  const auto position = state.find(joint + "/position");
  const auto velocity = state.find(joint + "/velocity");
  const auto positionStale = position ? state.staleFlag(*position) : std::nullopt;
  const auto velocityStale = velocity ? state.staleFlag(*velocity) : std::nullopt;
  JointReadings readings{position, velocity, state.find(effort), positionStale, velocityStale};
  if (const auto stale = position ? positionStale : velocityStale) {
    const std::string& flag = state.names()[stale->index];
    readings.age = state.find(flag.substr(0, flag.rfind('/')) + "/age");
  }
  return readings;
}

void applyMotionSettings(const roco::Parameters& entry, JointSetup& joint) {
  entry.allowOnly({"following_error", "rest_speed", "reading_delay_ms"});
  joint.followingError = entry.get("following_error", joint.followingError, 1e-6, 1e6);
  joint.restSpeed = entry.get("rest_speed", joint.restSpeed, 1e-9, 1e3);
  joint.readingDelay = 1e-3 * entry.get("reading_delay_ms", 1e3 * joint.readingDelay, 0.0, 1e4);
}

JointSetup setUpJoint(const std::string& name, const roco::NamedState& state, const roco::NamedCommand& command,
                      const RobotFacts& facts, const RobotSettings& settings, double dt) {
  const JointFacts own =
      facts.joints.contains(name) ? facts.joints.at(name) : JointFacts{.isFinger = hasFingersName(name)};
  JointSetup joint{
      {.name = name, .period = dt, .scale = own.slides ? kMetresForRadian : 1.0, .isGripper = own.isFinger},
      command.limits(name),
      commandIndicesOf(command, name)};
  const auto& [position, velocity, effort, stiffness, damping] = joint.commands;
  const auto nameAt = [&](ValueIndex at) { return command.names()[at.index()]; };
  const std::string effortName = effort ? nameAt(effort) : name + "/effort";
  joint.readings = readingIndicesOf(state, name, effortName);
  joint.hasEffortAlias = !effortName.ends_with("/effort");
  joint.effortRange = effort ? command.range({effort.index()}) : joint.limits.effort;
  joint.effortScale = effortName.ends_with("/current") ? 1.0 / own.torqueConstant.value_or(*Maybe()) : 1.0;
  if (joint.effortScale) {
    joint.effortRange = joint.effortRange.intersection(
        {joint.limits.effort.min * *joint.effortScale, joint.limits.effort.max * *joint.effortScale});
  }
  for (const ValueIndex at : {position, velocity, effort}) {
    if (at) {
      joint.traits.commands.push_back(at.index());
      joint.traits.isGripper = joint.traits.isGripper || isKeptAtStop(nameAt(at), settings);
    }
  }
  for (const std::string& interface : {name + "/position", name + "/velocity", effortName}) {
    joint.traits.period =
        std::max(joint.traits.period, facts.periods.contains(interface) ? facts.periods.at(interface) : dt);
  }
  joint.traits.isHybrid = static_cast<bool>(stiffness);
  if (joint.traits.isHybrid) {
    joint.stopStiffness = stopValueOf(nameAt(stiffness), facts, settings);
    joint.stopDamping = stopValueOf(nameAt(damping), facts, settings);
  }
  joint.followingError = own.slides ? kFollowingErrorOfPrismatic : kFollowingErrorOfRevolute;
  joint.restSpeed = kUsualRestSpeed * joint.traits.scale;
  applyMotionSettings(settings.motion["all"], joint);
  applyMotionSettings(settings.motion[name], joint);
  return joint;
}

}  // namespace

std::vector<JointSetup> setUpJoints(const roco::NamedState& state, const roco::NamedCommand& command,
                                    const RobotFacts& facts, const RobotSettings& settings, double dt) {
  const std::vector<std::string> names = roco::MotionReader::joints(state, command);
  for (const std::string& key : settings.motion.keys()) {
    if (key != "all" && std::ranges::count(names, key) == 0) {
      settings.motion[key].refuse("the robot has no joint " + text::quote(key) + " that takes commands; " +
                                  text::suggest(key, names));
    }
  }
  std::vector<JointSetup> joints;
  joints.reserve(names.size());
  for (const std::string& name : names) {
    joints.push_back(setUpJoint(name, state, command, facts, settings, dt));
  }
  return joints;
}

std::vector<roco::CommandHandle> commandsOfNoJoint(std::span<const JointSetup> joints,
                                                   const roco::NamedCommand& command) {
  std::vector<bool> isOfJoint(command.names().size());
  for (const JointSetup& joint : joints) {
    const auto& [position, velocity, effort, stiffness, damping] = joint.commands;
    for (const ValueIndex at : {position, velocity, effort, stiffness, damping}) {
      if (at) {
        isOfJoint[at.index()] = true;
      }
    }
  }
  std::vector<roco::CommandHandle> others;
  for (std::size_t i = 0; i < isOfJoint.size(); ++i) {
    if (!isOfJoint[i]) {
      others.push_back({i});
    }
  }
  return others;
}

bool isKeptAtStop(const std::string& command, const RobotSettings& settings) {
  return settings.onStop.has(command) && settings.onStop.get<std::string>(command) == "keep";
}

Maybe stopValueOf(const std::string& command, const RobotFacts& facts, const RobotSettings& settings) {
  if (isKeptAtStop(command, settings)) {
    return {};
  }
  if (settings.onStop.has(command)) {
    const roco::Parameters value = settings.onStop[command];
    const auto text = value.as<std::string>();
    try {
      return text.find_first_of("0123456789") == std::string::npos ? static_cast<double>(value.as<bool>())
                                                                   : value.as<double>();
    } catch (const roco::ParameterError&) {
      value.refuse("expected a finite number, on, off or keep, and found " + text::quote(text));
    }
  }
  const bool isGain = std::ranges::any_of(std::array{"/kp", "/kd", "/stiffness", "/damping"},
                                          [&](const char* suffix) { return command.ends_with(suffix); });
  const auto initial = facts.initialValues.find(command);
  return isGain && initial != facts.initialValues.end() && initial->second > 0.0 ? initial->second : Maybe();
}

}  // namespace rocoma
