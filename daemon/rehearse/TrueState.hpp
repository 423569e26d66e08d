// How the simulated robot really moves, whatever its readings say.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <Eigen/Core>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocomad {

/// One tick. A plain value, for any thread.
struct TrueState {
  /// Of each joint, and then x, y and z of a floating base.
  Eigen::VectorXd position;
  Eigen::VectorXd velocity;
  /// Of each joint.
  Eigen::VectorXd effort;
};

/// Finds the true state among those of the MuJoCo plugin. For one thread at a time. Nothing here fails.
class TrueStateReader {
 public:
  struct Joint {
    std::string name;
    roco::JointLimits limits;
    roco::StateHandle position, velocity, effort;
  };

  /// Coordinates that have a path together: `joints`, or `base`.
  struct Part {
    std::string name;
    std::vector<Eigen::Index> coordinates;
  };

  TrueStateReader(const roco::NamedState& state, const roco::NamedCommand& command, double period) : period_(period) {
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

  /// Those that take a command. A passive joint may swing on after a good stop.
  const std::vector<Joint>& joints() const { return joints_; }
  /// Wheels are in no part, since the base's path is what counts.
  const std::vector<Part>& parts() const { return parts_; }
  bool hasFloatingBase() const { return !base_.empty(); }
  bool isWheel(const Joint& joint) const { return hasFloatingBase() && joint.limits.isContinuous; }

  /// Once in each tick.
  void update(const roco::NamedState& state) {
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

  const TrueState& latest() const { return latest_; }

 private:
  double period_;
  std::vector<Joint> joints_;
  std::vector<roco::StateHandle> base_;
  std::vector<Part> parts_;
  TrueState latest_;
};

}  // namespace rocomad
