#include "TrajectoryRequest.hpp"

namespace rocoma_plugins {
namespace {

using Keys = std::vector<std::string>;

constexpr double kShortestSegment = 1e-6;  // Seconds. Keeps the splines' powers of time far from underflow.
constexpr double kLargest = 1e9;
// Planners round, so this much past a limit is taken to mean the limit.
constexpr double kRangeRounding = 1e-6;
constexpr double kSpeedRounding = 1.01;
constexpr double kRestRounding = 0.01;  // rad/s

/// Whichever of the two spellings is there.
std::string spelling(const roco::Parameters& map, const std::string& ours, const std::string& ros) {
  if (map.has(ours) && map.has(ros)) {
    map[ros].refuse("this means the same as " + ours + "; give one of the two");
  }
  return map.has(ros) ? ros : ours;
}

/// A number, or ROS's map of seconds and nanoseconds.
double readSeconds(const roco::Parameters& map, const std::string& key) {
  const roco::Parameters time = map[key];
  if (!time.isMap()) {
    return map.get<double>(key);
  }
  time.allowOnly({"sec", "nanosec", "secs", "nsecs"});
  return time.get(spelling(time, "sec", "secs"), 0.0) +
         1e-9 * time.get(spelling(time, "nanosec", "nsecs"), 0.0, 0.0, 1e18);
}

std::vector<double> numbersIn(const roco::Parameters& point, const std::string& key) {
  return point.has(key) ? point.get<std::vector<double>>(key) : std::vector<double>();
}

/// An empty list is none, as in ROS.
std::vector<double> readRow(const roco::Parameters& point, const std::string& key, std::size_t size, bool isExpected) {
  const auto row = isExpected ? point.get<std::vector<double>>(key) : numbersIn(point, key);
  if (!isExpected && !row.empty()) {
    point[key].refuse("give this for every point, or for none");
  }
  if (isExpected && row.size() != size) {
    point[key].refuse("expected " + std::to_string(size) + " numbers, one for each joint, and found " +
                      std::to_string(row.size()));
  }
  if (std::ranges::any_of(row, [](double value) { return std::abs(value) > kLargest; })) {
    point[key].refuse("these numbers are too large");
  }
  return isExpected ? row : std::vector<double>(size, 0.0);
}

std::size_t numberOf(const std::string& name, const std::vector<Joint>& joints, const roco::Parameters& source) {
  const auto joint = std::ranges::find(joints, name, &Joint::name);
  if (joint == joints.end()) {
    source.refuse("'" + name + "' is not one of this controller's joints");
  }
  return static_cast<std::size_t>(joint - joints.begin());
}

std::vector<std::size_t> readOrder(const roco::Parameters& trajectory, const std::vector<Joint>& joints) {
  const std::string key = spelling(trajectory, "joints", "joint_names");
  Keys names;
  std::ranges::transform(joints, std::back_inserter(names), &Joint::name);
  std::vector<std::size_t> order;
  for (const std::string& name : trajectory.get(key, names)) {
    order.push_back(numberOf(name, joints, trajectory[key]));
    if (std::ranges::count(order, order.back()) > 1) {
      trajectory[key].refuse("'" + name + "' is listed twice");
    }
  }
  return order;
}

void amendTolerance(const roco::Parameters& source, const std::string& kind, const std::vector<Joint>& joints,
                    std::vector<Tolerances::OfJoint>& tolerances, double Tolerances::OfJoint::*member) {
  const roco::Parameters given = source["tolerances"];
  const roco::Parameters byJoint = given[kind];
  for (const std::string& name : byJoint.isMap() ? byJoint.keys() : Keys()) {
    tolerances[numberOf(name, joints, byJoint[name])].*member = byJoint.get(name, 0.0, 0.0, kLargest);
  }
  for (std::size_t i = 0; i < joints.size(); ++i) {
    double& tolerance = tolerances[i].*member;
    tolerance = byJoint.isMap() ? tolerance : given.get(kind, tolerance, 0.0, kLargest);
    if (const roco::Parameters own = given[joints[i].name];
        own.isMap() && joints[i].name != "path" && joints[i].name != "goal") {
      own.allowOnly({"path", "goal"});
      tolerance = own.get(kind, tolerance, 0.0, kLargest);
    }
  }
  // As in ROS: zero leaves a tolerance as it is, and less than zero removes it.
  for (const auto& entry : source[kind + "_tolerance"].as<std::vector<roco::Parameters>>()) {
    entry.allowOnly({"name", "position", "velocity", "acceleration"});
    double& tolerance = tolerances[numberOf(entry.get<std::string>("name"), joints, entry)].*member;
    if (const double position = entry.get("position", 0.0); position != 0.0) {
      tolerance = position < 0.0 ? std::numeric_limits<double>::infinity() : position;
    }
  }
}

}  // namespace

Tolerances Tolerances::amendedBy(const roco::Parameters& source, const std::vector<Joint>& controlled) const {
  Keys keys = {"path", "goal", "goal_time_s"};
  std::ranges::transform(controlled, std::back_inserter(keys), &Joint::name);
  source["tolerances"].allowOnly(keys);
  Tolerances amended{joints, source["tolerances"].get("goal_time_s", goalTime, 0.0, kLargest)};
  amended.joints.resize(controlled.size());
  amendTolerance(source, "path", controlled, amended.joints, &OfJoint::path);
  amendTolerance(source, "goal", controlled, amended.joints, &OfJoint::goal);
  if (source.has("goal_time_tolerance") && readSeconds(source, "goal_time_tolerance") > 0.0) {
    amended.goalTime = readSeconds(source, "goal_time_tolerance");
  }
  return amended;
}

TrajectoryRequest::TrajectoryRequest(const roco::Parameters& request, const std::vector<Joint>& joints,
                                     const Tolerances& defaults)
    : tolerances(defaults.amendedBy(request, joints)), knots(joints.size()) {
  const Keys own = {"joints", "joint_names", "points", "header"};
  Keys outer = request.has("trajectory") ? Keys{"trajectory"} : own;
  outer.insert(outer.end(), {"tolerances", "path_tolerance", "goal_tolerance", "goal_time_tolerance"});
  request.allowOnly(outer);
  const roco::Parameters trajectory = request.has("trajectory") ? request["trajectory"] : request;
  trajectory.allowOnly(request.has("trajectory") ? own : outer);

  const std::vector<std::size_t> order = readOrder(trajectory, joints);
  points = trajectory.get<std::vector<roco::Parameters>>("points");
  if (points.empty() || order.empty()) {
    request.refuse("a trajectory needs at least one joint and one point; to stop, cancel the running one");
  }
  hasAccelerations = !numbersIn(points.front(), "accelerations").empty();
  hasVelocities = hasAccelerations || !numbersIn(points.front(), "velocities").empty();
  for (const roco::Parameters& point : points) {
    addPoint(point, order, joints);
  }
  for (const std::size_t joint : order) {
    double& velocity = knots[joint].back().velocity;
    if (std::abs(velocity) > kRestRounding * joints[joint].motion.traits().scale) {
      points.back()["velocities"].refuse("a trajectory must end at rest");
    }
    velocity = std::abs(velocity) > 1e-9 ? 0.0 : velocity;
  }
}

void TrajectoryRequest::addPoint(const roco::Parameters& point, const std::vector<std::size_t>& order,
                                 const std::vector<Joint>& joints) {
  point.allowOnly({"time", "time_from_start", "positions", "velocities", "accelerations", "effort"});
  const std::string timeKey = spelling(point, "time", "time_from_start");
  double time = readSeconds(point, timeKey);
  const bool isStart = times.empty() && time >= 0.0 && time < kShortestSegment;
  time = isStart ? 0.0 : time;
  const double length = time - (times.empty() ? 0.0 : times.back());
  if ((length < kShortestSegment && !isStart) || time > kLargest) {
    point[timeKey].refuse(times.empty() ? "must be from 0 to 1e9" : "must be later than the time of the point before");
  }
  if (std::ranges::any_of(numbersIn(point, "effort"), [](double effort) { return effort != 0.0; })) {
    point["effort"].refuse("efforts in a trajectory are not used; leave them out");
  }
  const auto positions = readRow(point, "positions", order.size(), true);
  const auto velocities = readRow(point, "velocities", order.size(), hasVelocities);
  const auto accelerations = readRow(point, "accelerations", order.size(), hasAccelerations);
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Joint& joint = joints[order[i]];
    std::vector<Setpoint>& own = knots[order[i]];
    // The start is wherever the joint is, and a joint that is outside its range may be led back in.
    const double earlierStart = !times.empty() && times.front() == 0.0 ? own.front().position : std::nan("");
    const double first = isStart ? positions[i] : earlierStart;
    const roco::Range range{std::fmin(joint.limits.position.min, first), std::fmax(joint.limits.position.max, first)};
    const double position = range.clamp(positions[i]);
    if (std::abs(position - positions[i]) > kRangeRounding) {
      point["positions"].refuse("this is outside the range of '" + joint.name + "'");
    }
    const double meanSpeed = own.empty() ? 0.0 : (position - own.back().position) / length;
    if (!joint.limits.velocity.contains(velocities[i] / kSpeedRounding) ||
        !joint.limits.velocity.contains(meanSpeed / kSpeedRounding)) {
      point.refuse("this is faster than the limit of '" + joint.name + "'; give it more time");
    }
    own.push_back({position, velocities[i], accelerations[i]});
  }
  times.push_back(time);
}

}  // namespace rocoma_plugins
