// How the simulated robot really moves, whatever its readings say.
#pragma once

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

  TrueStateReader(const roco::NamedState& state, const roco::NamedCommand& command, double period);

  /// Those that take a command. A passive joint may swing on after a good stop.
  const std::vector<Joint>& joints() const { return joints_; }
  /// Wheels are in no part, since the base's path is what counts.
  const std::vector<Part>& parts() const { return parts_; }
  bool hasFloatingBase() const { return !base_.empty(); }
  bool isWheel(const Joint& joint) const { return hasFloatingBase() && joint.limits.isContinuous; }

  /// Once in each tick.
  void update(const roco::NamedState& state);
  const TrueState& latest() const { return latest_; }

 private:
  double period_;
  std::vector<Joint> joints_;
  std::vector<roco::StateHandle> base_;
  std::vector<Part> parts_;
  TrueState latest_;
};

}  // namespace rocomad
