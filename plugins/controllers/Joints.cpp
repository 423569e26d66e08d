#include "Joints.hpp"

#include <set>

namespace rocoma_plugins {

std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const roco::NamedCommand& command) {
  auto joints = parameters.get("joints", command.joints());
  std::set<std::string> seen;
  for (const std::string& joint : joints) {
    if (!seen.insert(joint).second) {
      parameters["joints"].refuse("'" + joint + "' is claimed twice; list it once");
    }
  }
  return joints;
}

std::vector<PositionJoint> claimPositions(const roco::Parameters& parameters, const roco::NamedState& state,
                                          roco::NamedCommand& command) {
  std::vector<PositionJoint> joints;
  for (const std::string& name : chosenJoints(parameters, command)) {
    joints.push_back({name, state.claim(name + "/position"), command.claim(name + "/position")});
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
  for (const Quantity quantity : {Quantity::Position, Quantity::Velocity, Quantity::Effort}) {
    const auto reading = joint.readings[static_cast<std::size_t>(quantity)] = state.find(name + "/" + nameOf(quantity));
    if (const auto flag = reading ? state.staleFlag(*reading) : std::nullopt;
        flag && std::ranges::count(joint.staleFlags, flag->index, &roco::StateHandle::index) == 0) {
      joint.staleFlags.push_back(*flag);
    }
  }
  const auto mode = std::ranges::find_if(
      modes, [&](Quantity quantity) { return command.find(name + "/" + nameOf(quantity)).has_value(); });
  joint.mode = mode != modes.end() ? *mode : modes.front();
  joint.command = command.claim(name + "/" + nameOf(joint.mode));
  if (joint.mode == Quantity::Position) {  // Without it there is no position to start from.
    state.claim(name + "/position");
  }
  return joint;
}

std::optional<double> configuredPosition(const roco::Parameters& parameters, const std::string& joint,
                                         const roco::Range& range) {
  const roco::Parameters positions = parameters["positions"];
  return positions.has(joint) ? std::optional(positions.get(joint, 0.0, range.min, range.max)) : std::nullopt;
}

}  // namespace rocoma_plugins
