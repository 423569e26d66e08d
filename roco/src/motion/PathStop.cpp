#include "roco/motion/PathStop.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace roco {
namespace {

using detail::kUsualDeceleration;
using detail::TrackedMotion;

/// Of the effort that the load leaves. The rest is for feedback, and for the rotors that a model leaves out.
constexpr double kBrakingShareOfEffort = 0.5;
/// A joint that creeps at the end of its range may lose this much of its ramp, and so does not stop the others dead.
constexpr double kRangeSlack = 1e-3;
constexpr double kLongestLag = 0.25;  // s

/// The longest ramp that ends inside the range.
double timeWithinRange(const MotionReader& joint, const Setpoint& from) {
  const Range& range = joint.limits().position;
  const double room = std::max(from.velocity > 0.0 ? range.max - from.position : from.position - range.min, 0.0);
  return 2.0 * (room + kRangeSlack * joint.traits().scale) / std::abs(from.velocity);
}

}  // namespace

void PathStop::start(const NamedState& state) {
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    select(i, state);
  }
  startSelected(state);
}

void PathStop::select(std::size_t joint, const NamedState& state) {
  const Axis& axis = axes_.at(joint);
  TrackedMotion motion = axis.joint.tracked(state);
  if (axis.mode != CommandMode::Position && axis.joint.isTracked()) {
    // A position command may be off the joint by its servo's droop. Only the part that is lag carries over.
    const double lag = kLongestLag * motion.velocity;
    motion.position = motion.measuredPosition +
                      std::clamp(motion.position - motion.measuredPosition, std::min(lag, 0.0), std::max(lag, 0.0));
  }
  select(joint, {motion.position, motion.velocity, motion.acceleration}, motion.stopTime);
}

void PathStop::select(std::size_t joint, const Setpoint& from, double stopTime) {
  Axis& axis = axes_.at(joint);
  const Range& range = axis.joint.limits().position;
  axis.isSelected = true;
  axis.setpoint = from;
  axis.stopTime = stopTime;
  axis.reach =
      axis.joint.isTracked() ? Range{std::min(range.min, from.position), std::max(range.max, from.position)} : Range();
}

/// How long this joint would take by itself, with nothing ahead of it.
double PathStop::askedTime(const Axis& axis, const TrackedMotion& motion) const {
  const JointLimits& limits = axis.joint.limits();
  const double speed = std::abs(axis.setpoint.velocity);
  const double asked =
      deceleration_.value_or(std::isfinite(limits.acceleration) ? limits.acceleration : kUsualDeceleration);
  double time = speed / std::min(asked, limits.acceleration);
  if (axis.joint.traits().isModelled) {
    const double peak = std::min(limits.effort.max, -limits.effort.min);
    const double spare = kBrakingShareOfEffort * std::max(peak - std::abs(motion.load()), 0.1 * peak);
    // A drive that saturates leaves the path, and feedback with late readings overshoots a ramp that is too short.
    const double needed =
        std::max(spare > 0.0 ? std::abs(motion.momentum) / spare : 0.0,
                 axis.mode == CommandMode::Effort && motion.stiffness > 0.0 ? motion.damping / motion.stiffness : 0.0);
    time = std::max(time, std::min(needed, speed / kUsualDeceleration));  // A wrong model must not drag a stop out.
  }
  return time;
}

double PathStop::commonTime(const NamedState& state) const {
  double asked = 0.0;
  double longest = kHardest;
  double shortest = 0.0;
  double squaredSpeed = 0.0;
  double braking = 0.0;
  for (const Axis& axis : axes_) {
    if (const Setpoint& from = axis.setpoint; axis.isSelected && from.velocity != 0.0) {
      asked = std::max(asked, askedTime(axis, axis.joint.tracked(state)));
      longest = std::min(longest, timeWithinRange(axis.joint, from));
      shortest = std::max(shortest, std::abs(from.velocity) / axis.joint.limits().acceleration);
      squaredSpeed += from.velocity * from.velocity;
      braking -= from.velocity * from.acceleration;
    }
  }
  if (braking > 0.0) {  // Along the path: one joint that is turning round does not mean that the motion is ending.
    longest = std::min(longest, squaredSpeed / braking);
  }
  return std::max(std::min(asked, longest), shortest);
}

void PathStop::startSelected(const NamedState& state) {
  const double common = commonTime(state);
  for (Axis& axis : axes_) {
    if (!std::exchange(axis.isSelected, false)) {
      continue;
    }
    const double limit = axis.joint.limits().acceleration;
    const double time = std::min(common, axis.stopTime);
    if (axis.joint.isTracked()) {
      axis.deceleration = std::min(time > 0.0 ? std::abs(axis.setpoint.velocity) / time : kHardest, limit);
    } else {  // Each joint by itself, which is how recordings without tracked motion were made.
      axis.deceleration =
          deceleration_ == kHardest ? kHardest : std::min(deceleration_.value_or(kUsualDeceleration), limit);
    }
    if (axis.deceleration == kHardest) {
      axis.setpoint = {axis.setpoint.position};
    }
  }
}

const Setpoint& PathStop::advance(std::size_t joint, double dt) {
  Axis& axis = axes_.at(joint);
  if (axis.setpoint.velocity == 0.0) {
    axis.setpoint.acceleration = 0.0;
  } else {
    axis.setpoint.accelerateTo(0.0, axis.deceleration, dt);
    axis.setpoint.position = axis.reach.clamp(axis.setpoint.position);
  }
  return axis.setpoint;
}

double PathStop::timeLeft(std::size_t joint) const {
  const Axis& axis = axes_.at(joint);
  return axis.setpoint.velocity != 0.0 ? std::abs(axis.setpoint.velocity) / axis.deceleration : 0.0;
}

}  // namespace roco
