#pragma once

#include "robot/motion/JointSetup.hpp"
#include "roco/detail/TrackedMotion.hpp"

namespace rocoma {

/// Keeps one joint's commands within its limits. Nothing here allocates or waits; for one thread at a time.
///
/// Speed and acceleration are measured from one command to the next, so readings that arrive late do not hold a motion
/// back. A joint that is outside its range may stay there or move inwards, and is never pulled.
class JointLimiter {
 public:
  using Values = JointCommands<Maybe>;

  /// What the tracker knows of the joint.
  struct Context {
    const roco::detail::TrackedMotion& motion;
    /// None if the next position starts from the tracked one.
    Maybe lastPosition;
    bool isNewSource = false;
  };

  JointLimiter(const JointSetup& joint, double dt);

  /// Limits `values` in place.
  void apply(Values& values, const Context& context) {
    const Maybe velocity = values.velocity;
    if (values.position) {
      values.position = limitPosition(*values.position, context);
    }
    if (velocity) {
      values.velocity = limitVelocity(*velocity, context, /*isFeedForward=*/static_cast<bool>(values.position));
    }
    previousVelocity_ = values.velocity;
    if (values.effort) {
      values.effort = values.position && isEffortABound_ ? effortRange_.clamp(*values.effort)
                                                         : limitEffort(*values.effort, context.motion);
    }
    if (values.stiffness) {
      limitHybridEffort(values, context.motion);
    }
  }
  /// The same for an effort alone, after one.
  double limitEffort(double wanted, const roco::detail::TrackedMotion& motion) const {
    const bool pushesOut = wanted > 0.0 ? (motion.measuredPosition >= limits_.position.max && isMeasured_) ||
                                              motion.measuredVelocity >= limits_.velocity.max
                                        : (motion.measuredPosition <= limits_.position.min && isMeasured_) ||
                                              motion.measuredVelocity <= limits_.velocity.min;
    return effortRange_.clamp(pushesOut ? effortPastLimit(wanted, motion) : wanted);
  }
  /// After a gap: the next command continues from the tracked velocity.
  void restart() { previousVelocity_ = previousSpeed_ = {}; }

  /// After a position: the one that it continued from.
  double from() const { return from_; }
  /// After a position that it has held back from a target that stands still: as in NamedCommand::setStopTime.
  double stopTime() const { return stopTime_; }

 private:
  double limitPosition(double wanted, const Context& context);
  double limitVelocity(double wanted, const Context& context, bool isFeedForward) const;
  void limitHybridEffort(Values& values, const roco::detail::TrackedMotion& motion) const;
  double effortPastLimit(double wanted, const roco::detail::TrackedMotion& motion) const;
  double withinRates(double wanted, double previous) const;
  double speedToStopWithin(double distance) const;

  roco::JointLimits limits_;
  roco::Range effortRange_;
  double dt_;
  double marginTime_;
  double restSpeed_;
  bool isMeasured_;
  /// A `current`, `torque` or `force` beside a position is the most that the drive may use, and pushes nowhere.
  bool isEffortABound_;
  Maybe previousVelocity_;
  double previousWanted_ = 0.0;
  Maybe previousSpeed_;  // The speed that the last two positions implied.
  double from_ = 0.0;
  double stopTime_ = 0.0;
};

}  // namespace rocoma
