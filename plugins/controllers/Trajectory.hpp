#pragma once

#include <vector>

#include "Motion.hpp"

namespace rocoma_plugins {

struct Tolerances {
  double path = std::numeric_limits<double>::infinity();
  double goal = 0.01;
  double goalTime = 1.0;

  /// With whatever `parameters` has under `tolerances`. Throws roco::ParameterError. Not the control thread.
  Tolerances amendedBy(const roco::Parameters& parameters) const;
};

/// Splines through timed points, for some of a controller's joints.
class Trajectory : public roco::Goal {
 public:
  /// Checks `request`, and throws roco::ParameterError. On a worker.
  Trajectory(const roco::Parameters& request, const std::vector<Joint>& joints, const Tolerances& defaults);

  // Control thread. Joints are numbered as the controller's.

  double duration() const { return times_.back(); }
  const Tolerances& tolerances() const { return tolerances_; }
  bool moves(std::size_t joint) const { return !tracks_[joint].knots.empty(); }
  /// The first segment begins with this motion, so nothing jumps when one trajectory takes another's place.
  /// False if that segment would be faster than the joint may move.
  bool startFrom(std::size_t joint, const Motion& motion, const roco::JointLimits& limits);
  /// Past the end, the last point.
  Motion at(std::size_t joint, double time) const;

 private:
  struct Track {
    std::vector<Motion> knots;  // The first is the start.
    double turns = 0.0;         // Added to every point of a continuous joint, in radians.
  };

  std::vector<std::size_t> chooseJoints(const roco::Parameters& request, const std::vector<Joint>& joints);
  void addPoint(const roco::Parameters& point, const std::vector<std::size_t>& order, const std::vector<Joint>& joints);
  double freeVelocityAt(const Track& track, std::size_t knot) const;

  std::vector<double> times_{0.0};
  std::vector<Track> tracks_;
  bool hasVelocities_ = false;
  bool hasAccelerations_ = false;
  Tolerances tolerances_;
};

}  // namespace rocoma_plugins
