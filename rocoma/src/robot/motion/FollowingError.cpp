#include "robot/motion/FollowingError.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace rocoma {
namespace {

/// A moving joint may trail its command by this much travel, beyond its stated latency.
constexpr double kUsualLag = 0.25;  // s
/// How long a joint must be known to stand still before it counts as blocked.
constexpr double kStillUntilBlocked = 0.15;  // s
/// Easing begins at this speed, and gets faster at this rate.
constexpr double kEasingSpeed = 0.1;   // rad/s
constexpr double kEasingGrowth = 4.0;  // 1/s
/// It is a load if the joint follows by this much, and by this share of the easing.
constexpr double kFollowedDistance = 0.003;  // rad
constexpr double kFollowedShare = 0.3;

}  // namespace

FollowingError::FollowingError(const JointSetup& joint, double dt)
    : bound_(joint.traits.isGripper ? std::numeric_limits<double>::infinity() : joint.followingError),
      lagTime_(kUsualLag + joint.latency()),
      scale_(joint.traits.scale),
      acceleration_(joint.limits.acceleration),
      dt_(dt) {}

double FollowingError::stepTowards(double from, double to, double speed) const {
  const double left = std::abs(to - from);
  const double toArrive = left > 0.0 ? std::sqrt(acceleration_ * left) : 0.0;
  const double step = std::min({speed, kEasingSpeed * scale_ + 1.5 * kEasingGrowth * left, toArrive}) * dt_;
  return std::clamp(to - from, -step, step);
}

bool FollowingError::amendFar(roco::detail::TrackedMotion& motion, double error, double stillTime, Maybe effort) {
  if (phase_ == Phase::Following) {
    const bool isStill = stillTime >= kStillUntilBlocked;
    if (isStill) {
      const bool isWeight = std::abs(*effort - motion.gravity) < 0.5 * std::abs(motion.gravity);
      droop_ = isWeight ? std::abs(error) : std::min(droop_, std::abs(error));
    }
    if (!isStill || std::abs(error) <= allowed(0.0)) {
      const double most = allowed(motion.measuredVelocity);
      const double approach = std::copysign(1.0, error) * motion.measuredVelocity;
      if (approach <= kEasingSpeed * scale_ || std::abs(error) <= most) {
        return false;
      }
      motion.position = motion.measuredPosition + std::copysign(most, error);
      motion.velocity = std::clamp(motion.velocity, -approach, approach);
      return true;
    }
    phase_ = Phase::Easing;
    startCommand_ = motion.position;
    startPosition_ = motion.measuredPosition;
  }

  const double eased = std::abs(startCommand_ - motion.position);
  const double followed =
      std::copysign(1.0, startCommand_ - startPosition_) * (startPosition_ - motion.measuredPosition);
  if (phase_ == Phase::Easing && eased > 0.0 &&
      followed > std::max(kFollowedDistance * scale_, kFollowedShare * eased)) {
    phase_ = Phase::Restoring;
    droop_ = std::abs(startCommand_ - startPosition_);
  }
  step_ = phase_ == Phase::Easing
              ? stepTowards(motion.position, startPosition_, kEasingSpeed * scale_ + kEasingGrowth * eased)
              : stepTowards(motion.position, startCommand_, kEasingSpeed * scale_);
  // The obstacle has gone, and the joint is on its way to the command.
  const bool isReleased = phase_ == Phase::Easing && -followed > bound_ / 2.0;
  if (std::abs(step_) < 1e-12 || isReleased) {
    phase_ = Phase::Following;
    return false;
  }
  motion.position += step_;
  motion.velocity = motion.acceleration = 0.0;
  return false;
}

void FollowingError::noteWanted(double wanted, double sent) {
  if (const double share = (wanted - sent) / step_; !(share > -1e-6 && share < 2.0)) {
    phase_ = Phase::Following;  // The controller has a motion of its own.
  }
}

}  // namespace rocoma
