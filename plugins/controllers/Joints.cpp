#include "Joints.hpp"

#include <algorithm>

namespace rocoma_plugins {

std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const roco::NamedCommand& command) {
  const std::vector<std::string> all = command.joints();
  auto joints = parameters.get("joints", all);
  for (auto joint = joints.begin(); joint != joints.end(); ++joint) {
    if (std::find(joints.begin(), joint, *joint) != joint) {
      parameters["joints"].refuse("'" + *joint + "' is listed twice");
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

}  // namespace rocoma_plugins
