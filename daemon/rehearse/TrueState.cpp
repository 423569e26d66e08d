#include "rehearse/TrueState.hpp"

#include <algorithm>

namespace rocomad {

TrueStateReader::TrueStateReader(const roco::NamedState& state, const roco::NamedCommand& command, double period)
    : period_(period) {
  for (const std::string axis : {"x", "y", "z"}) {
    if (const auto handle = state.find("true_base/position." + axis)) {
      base_.push_back(*handle);
    }
  }
  Part limbs{"joints"};
  for (const std::string& name : state.names()) {
    const std::string joint = name.substr(0, name.rfind('/'));
    const auto isOfJoint = [prefix = joint + "/"](const std::string& other) { return other.starts_with(prefix); };
    if (name.ends_with("/true_position") && std::ranges::any_of(command.names(), isOfJoint)) {
      joints_.push_back(
          {joint, std::ranges::count(command.joints(), joint) > 0 ? command.limits(joint) : roco::JointLimits(),
           state.claim(name), state.claim(joint + "/true_velocity"), state.claim(joint + "/true_effort")});
      if (!isWheel(joints_.back())) {
        limbs.coordinates.push_back(std::ssize(joints_) - 1);
      }
    }
  }
  const Eigen::Index count = std::ssize(joints_);
  if (!limbs.coordinates.empty()) {
    parts_.push_back(limbs);
  }
  if (hasFloatingBase()) {
    parts_.push_back({"base", {count, count + 1, count + 2}});
  }
  latest_.position = latest_.velocity = Eigen::VectorXd::Zero(count + std::ssize(base_));
  latest_.effort = Eigen::VectorXd::Zero(count);
}

void TrueStateReader::update(const roco::NamedState& state) {
  Eigen::Index index = 0;
  for (const Joint& joint : joints_) {
    latest_.position[index] = state.get(joint.position);
    latest_.velocity[index] = state.get(joint.velocity);
    latest_.effort[index++] = state.get(joint.effort);
  }
  for (const roco::StateHandle axis : base_) {
    latest_.velocity[index] = (state.get(axis) - latest_.position[index]) / period_;
    latest_.position[index++] = state.get(axis);
  }
}

}  // namespace rocomad
