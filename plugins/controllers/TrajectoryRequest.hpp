// Reads a trajectory, in our spelling or in ROS's. These throw roco::ParameterError. Not the control thread.
#pragma once

#include <vector>

#include "Joints.hpp"

namespace rocoma_plugins {

struct Tolerances {
  struct OfJoint {
    double path = std::numeric_limits<double>::infinity();
    double goal = 0.01;
  };

  /// Numbered as the controller's.
  std::vector<OfJoint> joints;
  double goalTime = 1.0;

  /// With whatever `source` says of tolerances.
  Tolerances amendedBy(const roco::Parameters& source, const std::vector<Joint>& controlled) const;
};

/// The points of a goal. Each is within the limits, and the last is at rest.
struct TrajectoryRequest {
  TrajectoryRequest(const roco::Parameters& request, const std::vector<Joint>& joints, const Tolerances& defaults);

  Tolerances tolerances;
  std::vector<roco::Parameters> points;
  /// The first may be zero.
  std::vector<double> times;
  /// By the controller's joints, and empty for one that the goal leaves out.
  std::vector<std::vector<Setpoint>> knots;
  bool hasVelocities = false;
  bool hasAccelerations = false;

 private:
  void addPoint(const roco::Parameters& point, const std::vector<std::size_t>& order, const std::vector<Joint>& joints);
};

}  // namespace rocoma_plugins
