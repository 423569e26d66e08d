#pragma once

#include <span>
#include <vector>

#include "Spline.hpp"
#include "TrajectoryRequest.hpp"

namespace rocoma_plugins {

/// Splines through timed points, for some of a controller's joints. Where they would be too fast for a limit, the whole
/// trajectory is slowed down by one factor, so that it keeps its path.
class Trajectory : public roco::Goal {
 public:
  /// Checks all but the way to the first point. Throws roco::ParameterError. On a worker.
  /// `joints` must outlive every call.
  Trajectory(TrajectoryRequest request, const std::vector<Joint>& joints);

  // Control thread. Joints are numbered as the controller's, and times are seconds from `start`.

  enum class Start : std::uint8_t {
    Ready,
    /// The joints' present motion would carry them past the first point, or past a limit.
    StopFirst,
    TooFar,
    OutOfRange,
    /// The first point has the time zero, and the joint is somewhere else.
    Elsewhere
  };
  struct Result {
    Start start = Start::Ready;
    std::size_t joint = 0;
  };
  /// Joins it to these setpoints, so that nothing jumps. It may be called again after StopFirst.
  Result start(std::span<const Setpoint> setpoints, const roco::NamedState& state);

  const Tolerances& tolerances() const { return tolerances_; }
  bool moves(std::size_t joint) const { return !tracks_[joint].knots.empty(); }
  double duration() const { return std::max(times_.back() * slowdown_, blendTime_); }
  /// 1 if it runs in the time that was asked for.
  double slowdown() const { return slowdown_; }
  /// Past the end, the last point.
  Setpoint at(std::size_t joint, double time) const;
  /// How far it goes on from these setpoints until it is next at rest, at the least.
  double distanceToRest(std::span<const Setpoint> setpoints, double time) const;

 private:
  struct Track {
    std::vector<Setpoint> knots;  // The first is the start.
    double turns = 0.0;           // Added to every point of a continuous joint, in radians.
    /// How a first point at time zero differs from the joint's setpoint. That fades out.
    Setpoint mismatch;
  };
  struct LimitCheck {
    double slowdown = 1.0;
    std::optional<std::size_t> outOfRange;
  };

  Spline splineTo(std::size_t joint, std::size_t knot) const;
  std::size_t knotAfter(double time) const;
  double freeVelocityAt(const Track& track, std::size_t knot) const;
  /// What the segments that end at these knots ask for.
  LimitCheck checkLimits(std::size_t first, std::size_t last) const;
  double restDistanceFrom(std::size_t knot) const;
  Result startAtFirstPoint(std::span<const Setpoint> setpoints, const roco::NamedState& state);
  Result joinFirstPoint(std::span<const Setpoint> setpoints);
  void placeStart(std::span<const Setpoint> setpoints);
  bool overshoots() const;

  const std::vector<Joint>& joints_;
  Tolerances tolerances_;
  bool hasVelocities_;
  bool hasAccelerations_;
  /// The first point has the time zero.
  bool hasOwnStart_;
  bool isTracked_;
  std::vector<double> times_;
  std::vector<Track> tracks_;
  std::vector<double> restDistances_;  // By knot.
  double leastSlowdown_ = 1.0;
  double slowdown_ = 1.0;
  double blendTime_ = 0.0;
};

}  // namespace rocoma_plugins
