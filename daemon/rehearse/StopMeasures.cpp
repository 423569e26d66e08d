#include "rehearse/StopMeasures.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <span>

namespace rocomad {
namespace {

using Eigen::VectorXd;
using rocoma::protocol::Json;
using Series = std::vector<double>;

constexpr std::size_t kPointsInCurve = 500;
/// Of the speed at the stop. A drive that lags may gain a little speed before it brakes.
constexpr double kToleratedSpeedGain = 0.5;

std::size_t ticksInCurveStep(const StopRecord& record) { return record.states.size() / kPointsInCurve + 1; }

Series curveOf(const Series& values, const StopRecord& record) {
  Series curve;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i % ticksInCurveStep(record) == 0) {
      curve.push_back(0.0);
    }
    curve.back() = std::max(curve.back(), values[i]);
  }
  return curve;
}

/// From `point` to the nearest of `start + share * step`, with a share of 0 to `longest`.
double distanceToSegment(const VectorXd& point, const VectorXd& start, const VectorXd& step, double longest) {
  const double length = step.squaredNorm();
  const double share = length > 0.0 ? std::clamp((point - start).dot(step) / length, 0.0, longest) : 0.0;
  return (point - start - share * step).norm();
}

/// Where a good stop may end: on the straight line of its velocity, or on the path that it interrupts.
class AllowedPath {
 public:
  AllowedPath(VectorXd start, VectorXd velocity) : points_{std::move(start)}, velocity_(std::move(velocity)) {}

  void extendTo(VectorXd point) {
    steps_.emplace_back(point - points_.back());
    points_.push_back(std::move(point));
  }

  double distanceTo(const VectorXd& point) const {
    double distance = distanceToSegment(point, points_.front(), velocity_, std::numeric_limits<double>::infinity());
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      distance = std::min(distance, distanceToSegment(point, points_[i], steps_[i], 1.0));
    }
    return distance;
  }

 private:
  std::vector<VectorXd> points_;
  std::vector<VectorXd> steps_;
  VectorXd velocity_;
};

/// The tick in which it first rests or turns back. For one that speeds up before that, as a falling arm does, the tick
/// of its lowest speed.
std::size_t endOfBraking(const std::vector<VectorXd>& positions, const std::vector<VectorXd>& velocities,
                         double restSpeed) {
  const double toleratedGain = kToleratedSpeedGain * velocities.front().norm() + restSpeed;
  std::size_t slowest = 0;
  for (std::size_t i = 0; i < velocities.size(); ++i) {
    const double speed = velocities[i].norm();
    if (speed <= restSpeed || velocities[i].dot(positions[i] - positions.front()) < 0.0) {
      return i;
    }
    if (speed > velocities[slowest].norm() + toleratedGain) {
      return slowest;
    }
    slowest = speed < velocities[slowest].norm() ? i : slowest;
  }
  return velocities.size() - 1;
}

Json measurePart(const StopRecord& record, const TrueStateReader::Part& part) {
  std::vector<VectorXd> positions;
  std::vector<VectorXd> velocities;
  for (const TrueState& state : record.states) {
    positions.emplace_back(state.position(part.coordinates));
    velocities.emplace_back(state.velocity(part.coordinates));
  }
  AllowedPath path(positions.front(), velocities.front());
  for (const VectorXd& point : record.plannedPath) {
    path.extendTo(point(part.coordinates));
  }
  const std::size_t braked = endOfBraking(positions, velocities, record.restSpeed);

  std::map<std::string, Series> series;
  for (std::size_t i = 0; i < positions.size(); ++i) {
    series["speed"].push_back(velocities[i].norm());
    series["distance"].push_back((positions[i] - positions.front()).norm());
    if (i <= braked) {
      series["off_path"].push_back(path.distanceTo(positions[i]));
    }
    series["sag"].push_back(i > braked ? (positions[i] - positions[braked]).norm() : 0.0);
  }
  Json figures = {{"name", part.name}};
  for (const auto& [name, values] : series) {
    figures[name] = name == "speed" ? values.front() : std::ranges::max(values);
    if (record.wantsCurves) {
      figures["curves"][name] = curveOf(values, record);
    }
  }
  return figures;
}

/// Of the joint that comes nearest to its limit. Without any limit, of the one that works hardest.
Json measureEffort(const StopRecord& record, const TrueStateReader& robot) {
  const auto states = std::span(record.states).subspan(1);  // The first has the controller's last effort.
  std::pair<double, double> peak = {-1.0, 0.0};             // The share of the limit, and the effort.
  std::size_t peakJoint = 0;
  for (const TrueState& state : states) {
    for (std::size_t joint = 0; joint < robot.joints().size(); ++joint) {
      const roco::Range& range = robot.joints()[joint].limits.effort;
      const double effort = state.effort[static_cast<Eigen::Index>(joint)];
      const double limit = effort >= 0.0 ? range.max : -range.min;
      if (const std::pair here(limit > 0.0 ? std::abs(effort) / limit : 0.0, std::abs(effort)); here > peak) {
        peak = here;
        peakJoint = joint;
      }
    }
  }
  const TrueStateReader::Joint& joint = robot.joints().at(peakJoint);
  Json figures = {{"joint", joint.name},
                  {"value", peak.second},
                  {"percent", std::isfinite(joint.limits.effort.max) ? Json(100.0 * peak.first) : Json()}};
  if (record.wantsCurves) {
    Series efforts;
    for (const TrueState& state : states) {
      efforts.push_back(std::abs(state.effort[static_cast<Eigen::Index>(peakJoint)]));
    }
    figures["curves"]["value"] = curveOf(efforts, record);
  }
  return figures;
}

}  // namespace

Json measureStop(const StopRecord& record, const TrueStateReader& robot) {
  Json figures = {{"effort", measureEffort(record, robot)}, {"parts", Json::array()}};
  for (const TrueStateReader::Part& part : robot.parts()) {
    figures["parts"].push_back(measurePart(record, part));
  }
  if (record.wantsCurves) {
    figures["curve_step"] = record.period * static_cast<double>(ticksInCurveStep(record));
  }
  return figures;
}

}  // namespace rocomad
