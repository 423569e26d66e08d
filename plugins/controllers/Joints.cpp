#include "Joints.hpp"

#include <set>

namespace rocoma_plugins {

std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const std::vector<std::string>& all) {
  auto joints = parameters.get("joints", all);
  std::set<std::string> seen;
  for (const std::string& joint : joints) {
    if (!seen.insert(joint).second) {
      parameters["joints"].refuse("'" + joint + "' is claimed twice; list it once");
    }
  }
  return joints;
}

std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const roco::NamedState& state,
                                      const roco::NamedCommand& command) {
  return chosenJoints(parameters, command.joints().empty() ? allJoints(state, command, kAnyMode) : command.joints());
}

std::vector<std::string> allJoints(const roco::NamedState& state, const roco::NamedCommand& command,
                                   const std::vector<Quantity>& modes) {
  const bool isTracked = !roco::detail::trackedJoints(state).empty();
  return isTracked && std::ranges::count(modes, Quantity::Effort) != 0 ? roco::MotionReader::joints(state, command)
                                                                       : command.joints();
}

std::optional<double> optionalNumber(const roco::Parameters& parameters, const std::string& key, double min,
                                     double max) {
  return parameters.has(key) ? std::optional(parameters.get(key, min, min, max)) : std::nullopt;
}

roco::JointServo::Options servoOptions(const roco::Parameters& parameters, const std::vector<Quantity>& modes) {
  return {chooseQuantity(parameters, "command", modes), optionalNumber(parameters, "stiffness", 0.0, 1e9),
          optionalNumber(parameters, "damping", 0.0, 1e9)};
}

std::vector<Joint> claimPositions(const roco::Parameters& parameters, const roco::NamedState& state,
                                  roco::NamedCommand& command) {
  std::vector<Joint> joints;
  for (const std::string& name : chosenJoints(parameters, state, command)) {
    state.claim(name + "/position");
    joints.push_back(claimJoint(name, {Quantity::Position}, state, command));
  }
  return joints;
}

const std::string& nameOf(Quantity quantity) {
  static const std::array<std::string, 3> kNames = {"position", "velocity", "effort"};
  return kNames.at(static_cast<std::size_t>(quantity));
}

std::vector<Quantity> chooseQuantity(const roco::Parameters& parameters, const std::string& key,
                                     const std::vector<Quantity>& choices) {
  std::vector<std::string> names;
  std::ranges::transform(choices, std::back_inserter(names), nameOf);
  return parameters.has(key) ? std::vector{choices.at(parameters.choose(key, names, 0))} : choices;
}

Joint claimJoint(const std::string& name, const std::vector<Quantity>& modes, const roco::NamedState& state,
                 roco::NamedCommand& command) {
  Joint joint{name, command.limits(name)};
  joint.motion = roco::MotionReader(state, command, name);
  const auto interfaceFor = [&](Quantity quantity) {
    const auto effort = quantity == Quantity::Effort ? command.findEffort(name) : std::nullopt;
    return effort ? command.names()[effort->index] : name + "/" + nameOf(quantity);
  };
  for (const Quantity quantity : {Quantity::Position, Quantity::Velocity, Quantity::Effort}) {
    const auto reading = joint.readings[static_cast<std::size_t>(quantity)] = state.find(interfaceFor(quantity));
    if (const auto flag = reading ? state.staleFlag(*reading) : std::nullopt;
        flag && std::ranges::count(joint.staleFlags, flag->index, &roco::StateHandle::index) == 0) {
      joint.staleFlags.push_back(*flag);
    }
  }
  const auto mode =
      std::ranges::find_if(modes, [&](Quantity quantity) { return command.find(interfaceFor(quantity)).has_value(); });
  joint.mode = mode != modes.end() ? *mode : modes.front();
  joint.command = command.claim(interfaceFor(joint.mode));
  if (joint.mode == Quantity::Position) {  // Without it there is no position to start from.
    state.claim(name + "/position");
  }
  return joint;
}

void requireModel(const Joint& joint, const roco::Parameters& source) {
  if (!joint.motion.traits().isModelled) {
    source.refuse("gravity on the joint '" + joint.name +
                  "' is not known; that needs a URDF with an inertial element for its link, a position reading, and a "
                  "torque_constant if it takes a current");
  }
}

std::optional<double> configuredPosition(const roco::Parameters& parameters, const std::string& joint,
                                         const roco::Range& range) {
  const roco::Parameters positions = parameters["positions"];
  return positions.has(joint) ? std::optional(positions.get(joint, 0.0, range.min, range.max)) : std::nullopt;
}

}  // namespace rocoma_plugins
