#include "Trajectory.hpp"

namespace rocoma_plugins {
namespace {

// Lengths are in radians, and scaled for a joint that slides.

/// A spline may pass a point or the end of a range by this much. The limiter cuts the second off.
constexpr double kToleratedOvershoot = 1e-3;
/// A first point at time zero may be this far from the joint's reading or setpoint.
constexpr double kStartTolerance = 0.05;
constexpr double kStartSpeedTolerance = 0.1;
constexpr double kMismatchFadeTime = 0.5;  // s
constexpr double kStillSpeed = 1e-3;
/// A slower start changes the first spline's shape, so the slowdown for a moving start is found in a few rounds.
constexpr int kMostRounds = 4;

double turnsBetween(double from, double to, const Joint& joint) {
  constexpr double kTurn = 2.0 * std::numbers::pi;
  return joint.limits.isContinuous ? kTurn * std::round((to - from) / kTurn) : 0.0;
}

}  // namespace

Trajectory::Trajectory(TrajectoryRequest request, const std::vector<Joint>& joints)
    : joints_(joints),
      tolerances_(std::move(request.tolerances)),
      hasVelocities_(request.hasVelocities),
      hasAccelerations_(request.hasAccelerations),
      hasOwnStart_(request.times.front() == 0.0),
      isTracked_(joints.front().motion.isTracked()),
      times_(std::move(request.times)) {
  if (!hasOwnStart_) {
    times_.insert(times_.begin(), 0.0);
  }
  // Without a start of its own, the first knot is not known yet, and nor is a free velocity at the second.
  const std::size_t unknownKnots = hasVelocities_ ? 1 : 2;
  const std::size_t firstKnown = hasOwnStart_ ? 0 : unknownKnots;
  for (std::vector<Setpoint>& knots : request.knots) {
    Track& track = tracks_.emplace_back(Track{std::move(knots)});
    if (!hasOwnStart_ && !track.knots.empty()) {
      track.knots.insert(track.knots.begin(), track.knots.front());
    }
    for (std::size_t knot = std::max<std::size_t>(firstKnown, 1); !hasVelocities_ && knot < track.knots.size();
         ++knot) {
      track.knots[knot].velocity = freeVelocityAt(track, knot);
    }
  }
  restDistances_.resize(times_.size());
  for (std::size_t knot = times_.size() - 1; knot > 0; --knot) {
    restDistances_[knot] = restDistanceFrom(knot);
  }
  for (std::size_t knot = firstKnown + 1; isTracked_ && knot < times_.size(); ++knot) {
    const LimitCheck check = checkLimits(knot, knot);
    if (check.outOfRange) {
      request.points[hasOwnStart_ ? knot : knot - 1].refuse("on the way to this point, '" +
                                                            joints[*check.outOfRange].name +
                                                            "' would leave its range; lower the velocities around it");
    }
    leastSlowdown_ = std::max(leastSlowdown_, check.slowdown);
  }
}

Spline Trajectory::splineTo(std::size_t joint, std::size_t knot) const {
  const std::vector<Setpoint>& knots = tracks_[joint].knots;
  return {knots[knot - 1], knots[knot], times_[knot] - times_[knot - 1], hasAccelerations_};
}

std::size_t Trajectory::knotAfter(double time) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(times_, time / slowdown_) - times_.begin());
}

/// The harmonic mean of the slopes on both sides, with which a cubic never overshoots its points.
double Trajectory::freeVelocityAt(const Track& track, std::size_t knot) const {
  if (knot + 1 == track.knots.size()) {
    return 0.0;
  }
  const auto slopeUpTo = [&](std::size_t end) {
    return (track.knots[end].position - track.knots[end - 1].position) / (times_[end] - times_[end - 1]);
  };
  const double before = slopeUpTo(knot);
  const double after = slopeUpTo(knot + 1);
  return before * after > 0.0 ? 2.0 * before * after / (before + after) : 0.0;
}

Trajectory::LimitCheck Trajectory::checkLimits(std::size_t first, std::size_t last) const {
  LimitCheck check;
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    const roco::JointLimits& limits = joints_[joint].limits;
    for (std::size_t knot = first; knot <= last && knot < tracks_[joint].knots.size(); ++knot) {
      const Spline::Extent extent = splineTo(joint, knot).extent();
      // A joint that may not move one way at all is left to the limiter.
      const auto share = [](double speed, double limit) { return speed * limit > 0.0 ? speed / limit : 0.0; };
      check.slowdown = std::max({check.slowdown, share(extent.velocity.max, limits.velocity.max),
                                 share(extent.velocity.min, limits.velocity.min),
                                 std::sqrt(extent.acceleration / limits.acceleration)});
      const double start = tracks_[joint].knots.front().position;
      const double slack = kToleratedOvershoot * joints_[joint].motion.traits().scale;
      if (extent.position.min < std::min(limits.position.min, start) - slack ||
          extent.position.max > std::max(limits.position.max, start) + slack) {
        check.outOfRange = joint;
      }
    }
  }
  return check;
}

/// The sum of the chords up to the first knot at which all joints stand still or turn back.
double Trajectory::restDistanceFrom(std::size_t knot) const {
  double squaredChord = 0.0;
  double onwards = 0.0;
  for (const Track& track : tracks_) {
    if (knot + 1 < track.knots.size()) {
      const double step = track.knots[knot + 1].position - track.knots[knot].position;
      squaredChord += step * step;
      onwards += step * track.knots[knot].velocity;
    }
  }
  const double chord = std::sqrt(squaredChord);
  return onwards > kStillSpeed * chord ? chord + restDistances_[knot + 1] : 0.0;
}

Trajectory::Result Trajectory::start(std::span<const Setpoint> setpoints, const roco::NamedState& state) {
  slowdown_ = leastSlowdown_;
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    if (Track& track = tracks_[joint]; moves(joint)) {
      track.turns = turnsBetween(track.knots[hasOwnStart_ ? 0 : 1].position, setpoints[joint].position, joints_[joint]);
    }
  }
  return hasOwnStart_ ? startAtFirstPoint(setpoints, state) : joinFirstPoint(setpoints);
}

Trajectory::Result Trajectory::startAtFirstPoint(std::span<const Setpoint> setpoints, const roco::NamedState& state) {
  Result result;
  blendTime_ = 0.0;
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    if (!moves(joint)) {
      continue;
    }
    Track& track = tracks_[joint];
    const Joint& own = joints_[joint];
    const double scale = own.motion.traits().scale;
    const double first = track.knots.front().position + track.turns;
    track.mismatch = {setpoints[joint].position - first,
                      setpoints[joint].velocity - track.knots.front().velocity / slowdown_};
    if (std::abs(setpoints[joint].velocity) > kStillSpeed &&
        std::abs(track.mismatch.velocity) > kStartSpeedTolerance * scale) {
      return {Start::StopFirst};
    }
    const double fromReading = own.offset(first, own.motion.read(state).measuredPosition);
    if (std::min(std::abs(track.mismatch.position), std::abs(fromReading)) > kStartTolerance * scale) {
      result = {Start::Elsewhere, joint};
    }
    if (std::abs(track.mismatch.position) > 1e-9 || std::abs(track.mismatch.velocity) > 1e-9) {
      blendTime_ = kMismatchFadeTime;
    }
  }
  return result;
}

Trajectory::Result Trajectory::joinFirstPoint(std::span<const Setpoint> setpoints) {
  placeStart(setpoints);
  bool isMoving = false;
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    if (moves(joint)) {
      const std::vector<Setpoint>& knots = tracks_[joint].knots;
      if (!joints_[joint].limits.velocity.contains((knots[1].position - knots[0].position) / times_[1] *
                                                   (1.0 - 1e-9))) {
        return {Start::TooFar, joint};
      }
      isMoving = isMoving || std::abs(setpoints[joint].velocity) > kStillSpeed;
    }
  }
  restDistances_[1] = restDistanceFrom(1);
  for (int round = 0; isTracked_; ++round) {
    const LimitCheck check = checkLimits(1, 2);
    if (isMoving && (check.outOfRange || overshoots() || round == kMostRounds)) {
      return {Start::StopFirst};
    }
    if (check.outOfRange) {
      return {Start::OutOfRange, *check.outOfRange};
    }
    if (check.slowdown <= slowdown_ * (1.0 + 1e-3) || round == kMostRounds) {
      break;
    }
    slowdown_ = check.slowdown * (isMoving ? 1.05 : 1.0);
    placeStart(setpoints);
  }
  return {};
}

void Trajectory::placeStart(std::span<const Setpoint> setpoints) {
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    if (Track& track = tracks_[joint]; moves(joint)) {
      const auto& [position, velocity, acceleration] = setpoints[joint];
      track.knots[0] = {position - track.turns, velocity * slowdown_, acceleration * slowdown_ * slowdown_};
      if (!hasVelocities_) {
        track.knots[1].velocity = freeVelocityAt(track, 1);
      }
    }
  }
}

/// Whether the start's speed takes a joint past the first point, or much further the wrong way than a stop would.
bool Trajectory::overshoots() const {
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    if (!moves(joint) || tracks_[joint].knots[0].velocity == 0.0) {
      continue;
    }
    const Setpoint& from = tracks_[joint].knots[0];
    const Setpoint& to = tracks_[joint].knots[1];
    const double direction = std::copysign(1.0, from.velocity);
    const auto furthest = [&](const Spline& spline) {
      const roco::Range reach = spline.extent().position;
      return direction > 0.0 ? reach.max - from.position : from.position - reach.min;
    };
    const double fromRest = furthest(Spline({from.position}, to, times_[1], hasAccelerations_));
    const double stopping = std::pow(from.velocity / slowdown_, 2) / (2.0 * roco::detail::kUsualDeceleration);
    const bool isAhead = direction * (to.position - from.position) > stopping;
    const double slack = kToleratedOvershoot * joints_[joint].motion.traits().scale;
    if (furthest(splineTo(joint, 1)) > std::max(fromRest, isAhead ? 0.0 : 2.0 * stopping) + slack) {
      return true;
    }
  }
  return false;
}

Setpoint Trajectory::at(std::size_t joint, double time) const {
  const Track& track = tracks_[joint];
  const std::size_t end = knotAfter(time);
  Setpoint setpoint = end == times_.size() ? Setpoint{track.knots.back().position}
                                           : splineTo(joint, end).at(time / slowdown_ - times_[end - 1]);
  setpoint = {setpoint.position + track.turns, setpoint.velocity / slowdown_,
              setpoint.acceleration / (slowdown_ * slowdown_)};
  if (time < blendTime_) {
    const Setpoint mismatch = Spline(track.mismatch, {}, blendTime_, /*isQuintic=*/false).at(time);
    setpoint = {setpoint.position + mismatch.position, setpoint.velocity + mismatch.velocity,
                setpoint.acceleration + mismatch.acceleration};
  }
  return setpoint;
}

double Trajectory::distanceToRest(std::span<const Setpoint> setpoints, double time) const {
  const std::size_t end = std::min(knotAfter(time), times_.size() - 1);
  double squaredChord = 0.0;
  for (std::size_t joint = 0; joint < tracks_.size(); ++joint) {
    if (const Track& track = tracks_[joint]; moves(joint)) {
      squaredChord += std::pow(track.knots[end].position + track.turns - setpoints[joint].position, 2);
    }
  }
  return std::sqrt(squaredChord) + restDistances_[end];
}

}  // namespace rocoma_plugins
