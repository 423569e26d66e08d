#pragma once

#include <cstdint>

#include "robot/motion/JointSetup.hpp"
#include "roco/detail/TrackedMotion.hpp"

namespace rocoma {

/// Decides where a hand-over starts for a joint that is far from its position command. Control thread.
///
/// A joint that moves, and lags, is not sent on to the end of its command. A joint that stands still is blocked, or it
/// droops under a load. To tell which, the tracked position leads a holding controller slowly towards the joint. If the
/// joint follows, it is a load, and the tracked position leads back.
class FollowingError {
 public:
  FollowingError(const JointSetup& joint, double dt);

  /// Each tick under position commands, with the last command in `motion`. True if the joint lags, and the position has
  /// been moved back to within the bound. `effort` is the reading.
  bool amend(roco::detail::TrackedMotion& motion, double stillTime, Maybe effort) {
    const double error = motion.position - motion.measuredPosition;
    return (phase_ != Phase::Following || std::abs(error) > bound_) && amendFar(motion, error, stillTime, effort);
  }
  bool isBlocked() const { return phase_ != Phase::Following; }
  /// The largest error that counts as following, at this speed.
  double allowed(double velocity) const { return bound_ + droop_ + lagTime_ * std::abs(velocity); }

  /// With each position that a controller asks for while the joint is blocked, and the one sent before it.
  void noteWanted(double wanted, double sent);
  void reset() { phase_ = Phase::Following; }

 private:
  enum class Phase : std::uint8_t { Following, Easing, Restoring };

  bool amendFar(roco::detail::TrackedMotion& motion, double error, double stillTime, Maybe effort);
  double stepTowards(double from, double to, double speed) const;

  double bound_;
  double lagTime_;
  double scale_;
  double acceleration_;
  double dt_;
  /// An error that has proved to be a load's.
  double droop_ = 0.0;
  double startCommand_ = 0.0;
  double startPosition_ = 0.0;
  double step_ = 0.0;
  Phase phase_ = Phase::Following;
};

}  // namespace rocoma
