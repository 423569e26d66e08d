#include "roco/motion/SafeStop.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace roco {
namespace {

using detail::TrackedMotion;

/// How long after its ramp a joint in effort control may still be slowing down.
constexpr double kSettlingTime = 0.25;  // s
/// The setpoints move on by at most this much travel at the starting speed, so that they do not follow a sag.
constexpr double kLongestLead = 0.15;  // s
/// Towards the end of a ramp the momentum is mostly noise and delay, and says little about the inertia.
constexpr double kLeastShareToRenew = 0.1;
constexpr double kLeastTimeToRenew = 0.04;  // s

}  // namespace

SafeStop::SafeStop(const NamedState& state, NamedCommand& command, const std::vector<std::string>& joints,
                   std::optional<double> deceleration, const JointServo::Options& options)
    : path_(deceleration) {
  for (const std::string& joint : joints) {
    add(JointServo(state, command, joint, options));
  }
}

void SafeStop::add(const JointServo& servo) {
  axes_.push_back({servo});
  path_.add(servo.joint(), servo.mode());
}

void SafeStop::start(const NamedState& state) {
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    select(i, state);
  }
  startSelected(state);
}

void SafeStop::select(std::size_t joint, const NamedState& state) {
  Axis& axis = axes_[joint];
  axis.isHeld = axis.isSelected = true;
  axis.servo.start(state);
  path_.select(joint, state);
  axis.startVelocity = path_.setpoint(joint).velocity;
}

void SafeStop::startSelected(const NamedState& state) {
  path_.startSelected(state);
  double longest = 0.0;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    longest = std::max(longest, axes_[i].isSelected ? path_.timeLeft(i) : 0.0);
  }
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    Axis& axis = axes_[i];
    if (std::exchange(axis.isSelected, false)) {
      // Every velocity falls by one factor, so the momentum does too, and its rate is the effort that this needs.
      const double time = path_.timeLeft(i);
      axis.brakingEffort = time > 0.0 ? -axis.servo.joint().tracked(state).momentum / time : 0.0;
      const bool mayOvertake = axis.servo.mode() == CommandMode::Effort && axis.servo.joint().isTracked();
      axis.settlingTime = mayOvertake ? longest + kSettlingTime : 0.0;
    }
  }
  leadLeft_ = kLongestLead;
}

/// An effort-controlled joint overtakes its ramp if it is heavier than assumed, or readings are late. A spring would
/// pull it back, so the setpoints move on along the path instead.
void SafeStop::followOvershoot(const NamedState& state, double dt) {
  double overshoot = 0.0;
  double squaredSpeed = 0.0;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    if (const Axis& axis = axes_[i]; axis.isHeld && axis.settlingTime > 0.0) {
      const MotionReader& joint = axis.servo.joint();
      overshoot += axis.startVelocity * joint.offset(path_.setpoint(i).position, joint.tracked(state).measuredPosition);
      squaredSpeed += axis.startVelocity * axis.startVelocity;
    }
  }
  const double lead = overshoot > 0.0 && squaredSpeed > 0.0 ? std::min(overshoot / squaredSpeed, leadLeft_) : 0.0;
  leadLeft_ -= lead;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    if (Axis& axis = axes_[i]; axis.isHeld && axis.settlingTime > 0.0) {
      axis.settlingTime -= dt;
      double& position = path_.setpoint(i).position;
      const Range& range = axis.servo.joint().limits().position;
      position = Range{std::min(range.min, position), std::max(range.max, position)}.clamp(position +
                                                                                           lead * axis.startVelocity);
    }
  }
}

/// An arm's inertia changes with its pose during the ramp. Near a singular pose the gains are too low to make up for
/// that.
void SafeStop::renewBrakingEfforts(const NamedState& state) {
  const auto isBraking = [&](std::size_t i) { return axes_[i].isHeld && path_.timeLeft(i) > 0.0; };
  double atStart = 0.0;
  double planned = 0.0;
  double tracked = 0.0;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    if (const Axis& axis = axes_[i]; isBraking(i)) {
      atStart += axis.startVelocity * axis.startVelocity;
      planned += axis.startVelocity * path_.setpoint(i).velocity;
      tracked += axis.startVelocity * axis.servo.joint().tracked(state).velocity;
    }
  }
  for (std::size_t i = 0; i < axes_.size() && std::min(planned, tracked) > kLeastShareToRenew * atStart; ++i) {
    if (const TrackedMotion motion = axes_[i].servo.joint().tracked(state);
        isBraking(i) && motion.has(TrackedMotion::kFresh) && path_.timeLeft(i) > kLeastTimeToRenew) {
      axes_[i].brakingEffort = -motion.momentum * planned / tracked / path_.timeLeft(i);
    }
  }
}

bool SafeStop::advance(const NamedState& state, NamedCommand& command, double dt) {
  followOvershoot(state, dt);
  renewBrakingEfforts(state);
  bool isAtRest = true;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    Axis& axis = axes_[i];
    if (!axis.isHeld) {
      continue;
    }
    if (std::isnan(path_.setpoint(i).position) && axis.servo.mode() == CommandMode::Effort) {
      path_.setpoint(i).position = axis.servo.joint().tracked(state).position;  // Untracked, and not measured so far.
    }
    const double brakingShare = std::min(path_.timeLeft(i) / dt, 1.0);
    if (path_.advance(i, dt).isAtRest()) {
      axis.servo.hold(state, command, path_.setpoint(i), dt);
    } else {
      axis.servo.follow(state, command, path_.setpoint(i), dt, brakingShare * axis.brakingEffort);
    }
    const MotionReader& joint = axis.servo.joint();
    isAtRest = isAtRest && path_.setpoint(i).isAtRest() && joint.tracked(state).has(TrackedMotion::kAtRest);
  }
  return isAtRest;
}

}  // namespace roco
