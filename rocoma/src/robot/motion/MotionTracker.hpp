// The entry point of this folder.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "robot/motion/CommandedMotion.hpp"
#include "robot/motion/Dynamics.hpp"
#include "robot/motion/FollowingError.hpp"
#include "robot/motion/HoldingGains.hpp"
#include "robot/motion/LoadEstimator.hpp"
#include "robot/motion/MeasuredMotion.hpp"
#include "robot/motion/RestDetector.hpp"
#include "roco/detail/Runtime.hpp"

namespace rocoma {

/// The one owner of the robot's motion. From the readings and the commands that were sent, it knows for each joint
/// where a hand-over starts, what the load is, and whether the joint is at rest. Controllers read that from their
/// State.
class MotionTracker {
 public:
  /// Set-up only. Throws roco::ParameterError.
  MotionTracker(const roco::NamedState& state, const roco::NamedCommand& command, const RobotFacts& facts,
                const RobotSettings& settings, double dt, bool isRealRobot);

  // Any thread.

  const std::vector<JointSetup>& joints() const { return setups_; }
  /// Gives a State the room for the motion, and what a MotionReader needs to find a joint in it.
  void describeIn(roco::NamedState& state) const;
  /// Of all joints together. Unknown if none is seen to move, and one has no fresh reading.
  roco::detail::Motion rest() const noexcept { return rest_.load(std::memory_order_relaxed); }

  // Control thread. These do not allocate or fail.

  struct Conditions {
    /// False if the read has failed, and the State is an old one.
    bool isRead = true;
    /// It has also been found to be all finite.
    bool isValid = false;
    bool isFaulted = false;
    /// This is the first reading after a gap in readings or commands.
    bool followsGap = false;
  };
  /// Once a tick, after the read.
  void observe(const roco::NamedState& state, const Conditions& conditions) noexcept;
  const std::vector<roco::detail::TrackedMotion>& motion() const noexcept { return motion_; }

  /// The position command that the next one continues from. None if the next one starts from the tracked position.
  Maybe lastPosition(std::size_t joint) const noexcept { return joints_[joint].commanded.position(); }
  /// Whether the tracked position has been moved back from that command, towards a joint that lags.
  bool isLagging(std::size_t joint) const noexcept { return joints_[joint].isLagging; }
  /// What has been added to the readings of a joint whose sensor wraps.
  double turns(std::size_t joint) const noexcept { return joints_[joint].measured.turns(); }
  /// The gains that hold a hybrid joint.
  double holdingStiffness(std::size_t joint) const noexcept;
  double holdingDamping(std::size_t joint) const noexcept;

  struct Sent {
    /// What the controller asked for, and what the robot got.
    JointCommands<Maybe> wanted, values;
    /// The position that this one continues from.
    double from = 0.0;
    /// As in NamedCommand::setStopTime.
    double stopTime = 0.0;
    /// It comes from a stop layer, or from the daemon's own hold.
    bool isStopping = false;
  };
  /// Once a tick for each joint.
  void noteSent(std::size_t index, const Sent& sent) noexcept;
  /// Whether the joint has had only effort commands, from a controller that is not a stop. `noteNextEffort` can then
  /// replace `noteSent` for further efforts. That is the usual tick of a robot with many joints, so it is kept short.
  bool isEffortOnly(std::size_t joint) const noexcept { return joints_[joint].isEffortOnly; }
  void noteNextEffort(std::size_t joint, double effort, double stopTime) noexcept {
    joints_[joint].commanded.noteNextEffort(effort);
    motion_[joint].effort = effort;
    motion_[joint].stopTime = stopTime;
  }
  /// The name of a joint that has oscillated under its holding gains, so that they were lowered. Null if there is none.
  const std::string* takeOscillation() noexcept { return std::exchange(oscillating_, nullptr); }

 private:
  struct Gains {
    Maybe stiffness, damping;
  };

  struct Joint {
    JointReadings readings;
    MeasuredMotion measured;
    CommandedMotion commanded;
    RestDetector rest;
    LoadEstimator load;
    FollowingError following;
    HoldingGains gains;
    double lastAge = 0.0;
    double readingDelay = 0.0;
    double errorBeforeFault = 0.0;
    double velocityAtWindowStart = 0.0;
    /// A hybrid joint's gains from its controller. They count a window late, since that controller may be failing.
    Gains chosen, pending, proven;
    bool isStopping = false;
    bool isLagging = false;
    /// A position that does not wrap and a velocity, from one device.
    bool hasPlainReadings = false;
    bool isEffortOnly = false;
  };

  int observeJoint(std::size_t index, const double* readings, const Conditions& conditions) noexcept;
  static int observeEffortOnly(Joint& joint, roco::detail::TrackedMotion& motion, const double* readings) noexcept;
  bool measure(std::size_t index, const double* readings, const Conditions& conditions) noexcept;
  void resume(std::size_t index) noexcept;
  void handOver(std::size_t index, const double* readings, bool isFresh, bool isFaulted) noexcept;
  void estimateLoad(std::size_t index, const double* readings, bool isFresh) noexcept;
  double timeWithinRange(std::size_t index) const noexcept;
  void endWindow() noexcept;
  void publishGains(std::size_t index) noexcept;

  std::vector<JointSetup> setups_;
  std::unique_ptr<Dynamics> dynamics_;
  std::vector<Joint> joints_;
  std::vector<roco::detail::TrackedMotion> motion_;
  std::vector<double> accelerations_;
  double dt_;
  double rangeStopTime_ = std::numeric_limits<double>::infinity();
  int ticksInWindow_;
  int tick_ = 0;
  bool hasBegun_ = false;
  /// A controller that is no stop is moving a joint.
  bool isAnyDriven_ = false;
  bool isRealRobot_;
  bool trustsEffortReadings_ = true;
  const std::string* oscillating_ = nullptr;
  std::atomic<roco::detail::Motion> rest_{roco::detail::Motion::Unknown};  // Relaxed: it is only polled.
};

}  // namespace rocoma
