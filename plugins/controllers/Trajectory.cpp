#include "Trajectory.hpp"

namespace rocoma_plugins {
namespace {

constexpr double kShortestSegment = 1e-6;  // Seconds. Keeps the splines' powers of time far from underflow.
constexpr double kLargest = 1e9;

std::vector<double> readRow(const roco::Parameters& point, const std::string& key, std::size_t size, bool isExpected) {
  if (!isExpected && point.has(key)) {
    point[key].refuse("give this for every point, or for none");
  }
  auto row = isExpected ? point.get<std::vector<double>>(key) : std::vector<double>(size, 0.0);
  if (row.size() != size) {
    point[key].refuse("expected " + std::to_string(size) + " numbers, one for each joint, and found " +
                      std::to_string(row.size()));
  }
  if (std::ranges::any_of(row, [](double value) { return std::abs(value) > kLargest; })) {
    point[key].refuse("these numbers are too large");
  }
  return row;
}

Motion interpolate(const Motion& from, const Motion& to, double length, double time, bool isQuintic) {
  const double distance = to.position - from.position;
  const double v0 = from.velocity * length;
  const double v1 = to.velocity * length;
  const double a0 = from.acceleration * length * length;
  const double a1 = to.acceleration * length * length;
  // The coefficients of the second to fifth power of the share of the segment that has passed.
  const std::array<double, 4> c = isQuintic ? std::array{a0 / 2, 10 * distance - 6 * v0 - 4 * v1 - 1.5 * a0 + a1 / 2,
                                                         -15 * distance + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
                                                         6 * distance - 3 * v0 - 3 * v1 - a0 / 2 + a1 / 2}
                                            : std::array{3 * distance - 2 * v0 - v1, -2 * distance + v0 + v1, 0.0, 0.0};
  const double s = time / length;
  return {from.position + s * (v0 + s * (c[0] + s * (c[1] + s * (c[2] + s * c[3])))),
          (v0 + s * (2 * c[0] + s * (3 * c[1] + s * (4 * c[2] + s * 5 * c[3])))) / length,
          (2 * c[0] + s * (6 * c[1] + s * (12 * c[2] + s * 20 * c[3]))) / (length * length)};
}

}  // namespace

Tolerances Tolerances::amendedBy(const roco::Parameters& parameters) const {
  const roco::Parameters given = parameters["tolerances"];
  given.allowOnly({"path", "goal", "goal_time_s"});
  return {given.get("path", path, 0.0, kLargest), given.get("goal", goal, 0.0, kLargest),
          given.get("goal_time_s", goalTime, 0.0, kLargest)};
}

Trajectory::Trajectory(const roco::Parameters& request, const std::vector<Joint>& joints, const Tolerances& defaults)
    : tracks_(joints.size()), tolerances_(defaults.amendedBy(request)) {
  request.allowOnly({"joints", "points", "tolerances"});
  const std::vector<std::size_t> order = chooseJoints(request, joints);
  const auto points = request.get<std::vector<roco::Parameters>>("points");
  if (points.empty() || order.empty()) {
    request.refuse("a trajectory needs at least one joint and one point; to stop, cancel the running one");
  }
  hasAccelerations_ = points.front().has("accelerations");
  hasVelocities_ = hasAccelerations_ || points.front().has("velocities");
  for (const roco::Parameters& point : points) {
    addPoint(point, order, joints);
  }
  for (const std::size_t joint : order) {
    Track& track = tracks_[joint];
    if (std::abs(track.knots.back().velocity) > 1e-9) {
      points.back()["velocities"].refuse("a trajectory must end at rest");
    }
    for (std::size_t knot = 2; !hasVelocities_ && knot < track.knots.size(); ++knot) {
      track.knots[knot].velocity = freeVelocityAt(track, knot);
    }
  }
}

std::vector<std::size_t> Trajectory::chooseJoints(const roco::Parameters& request, const std::vector<Joint>& joints) {
  std::vector<std::string> names;
  std::ranges::transform(joints, std::back_inserter(names), &Joint::name);
  std::vector<std::size_t> order;
  for (const std::string& name : request.get("joints", names)) {
    const auto joint = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
    if (joint == names.size() || moves(joint)) {
      request["joints"].refuse("'" + name + "' is not one of this controller's joints, or is listed twice");
    }
    tracks_[joint].knots.emplace_back();
    order.push_back(joint);
  }
  return order;
}

void Trajectory::addPoint(const roco::Parameters& point, const std::vector<std::size_t>& order,
                          const std::vector<Joint>& joints) {
  point.allowOnly({"time", "positions", "velocities", "accelerations"});
  const auto time = point.get<double>("time");
  const double length = time - times_.back();
  if (length < kShortestSegment || time > kLargest) {
    point["time"].refuse(times_.size() == 1 ? "must be above 0: a trajectory starts where the joints are"
                                            : "must be later than the time of the point before");
  }
  const auto positions = readRow(point, "positions", order.size(), true);
  const auto velocities = readRow(point, "velocities", order.size(), hasVelocities_);
  const auto accelerations = readRow(point, "accelerations", order.size(), hasAccelerations_);
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Joint& joint = joints[order[i]];
    std::vector<Motion>& knots = tracks_[order[i]].knots;
    if (!joint.limits.position.contains(positions[i])) {
      point["positions"].refuse("this is outside the range of '" + joint.name + "'");
    }
    const double meanSpeed = knots.size() > 1 ? (positions[i] - knots.back().position) / length : 0.0;
    if (!joint.limits.velocity.contains(velocities[i]) || !joint.limits.velocity.contains(meanSpeed * (1.0 - 1e-9))) {
      point.refuse("this is faster than the limit of '" + joint.name + "'; give it more time");
    }
    knots.push_back({positions[i], velocities[i], accelerations[i]});
  }
  times_.push_back(time);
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

bool Trajectory::startFrom(std::size_t joint, const Motion& motion, const roco::JointLimits& limits) {
  constexpr double kTurn = 2.0 * std::numbers::pi;
  Track& track = tracks_[joint];
  track.turns = limits.isContinuous ? kTurn * std::round((motion.position - track.knots[1].position) / kTurn) : 0.0;
  track.knots[0] = {motion.position - track.turns, motion.velocity, motion.acceleration};
  if (!hasVelocities_) {
    track.knots[1].velocity = freeVelocityAt(track, 1);
  }
  return limits.velocity.contains((track.knots[1].position - track.knots[0].position) / times_[1] * (1.0 - 1e-9));
}

Motion Trajectory::at(std::size_t joint, double time) const {
  const Track& track = tracks_[joint];
  const auto end = static_cast<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin());
  Motion motion = end == times_.size()
                      ? Motion{track.knots.back().position}
                      : interpolate(track.knots[end - 1], track.knots[end], times_[end] - times_[end - 1],
                                    time - times_[end - 1], hasAccelerations_);
  motion.position += track.turns;
  return motion;
}

}  // namespace rocoma_plugins
