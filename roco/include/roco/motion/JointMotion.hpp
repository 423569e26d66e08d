#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace roco {

/// The motion of one joint, which the daemon tracks from the readings and the commands sent. All numbers are finite.
struct JointMotion {
  /// The start position for a new controller: the last position sent, or the measured position if none was sent. It is
  /// closer to the measured position if the joint is blocked or lags far behind its command.
  double position = 0.0;
  /// The rate of change of the last positions sent, or the last velocity sent, or else the measured velocity.
  double velocity = 0.0;
  /// The last effort sent, or `load` if none was sent.
  double effort = 0.0;
  /// The latest valid position reading. It is unwrapped, even if the sensor's value wraps around.
  double measuredPosition = 0.0;
  /// The latest valid velocity reading, or else the filtered derivative of the position.
  double measuredVelocity = 0.0;
  /// The effort that compensates gravity, computed from the robot description. Zero if the description has no inertias.
  double gravity = 0.0;
  /// The effort at which the joint does not accelerate: the model's value, corrected by the recent holding effort.
  double load = 0.0;
  /// True if the joint is measured to be at rest and is not commanded to move.
  bool isAtRest = false;
  /// False while the joint's readings fail, are stale, or are not finite.
  bool isFresh = false;
  /// True if the joint stands too far from its position command. To reduce the force, command `position` in each tick.
  bool isBlocked = false;
};

/// Reads the motion of one joint from a State. If the daemon has not tracked the State, as in a unit test or an old
/// recording, the result contains the joint's readings instead. `position` is then NaN if its reading is not finite.
class MotionReader {
 public:
  MotionReader() = default;
  /// Call this in `create`. Throws InterfaceError if the robot has no commands for `joint`.
  MotionReader(const NamedState& state, const NamedCommand& command, const std::string& joint);

  /// Returns NamedCommand::joints, plus the parts that take only `torque`, `force` or `current` and report a position
  /// or a velocity. Call this in `create`. Cannot fail.
  static std::vector<std::string> joints(const NamedState& state, const NamedCommand& command);

  // Any thread that may access the state may call these functions, including the control thread. They cannot fail.

  JointMotion read(const NamedState& state) const {
    using detail::TrackedMotion;
    const TrackedMotion& motion = tracked(state);
    return {motion.position,
            motion.velocity,
            motion.effort,
            detail::orZero(motion.measuredPosition),
            detail::orZero(motion.measuredVelocity),
            motion.gravity,
            motion.load(),
            motion.has(TrackedMotion::kAtRest),
            motion.has(TrackedMotion::kFresh),
            motion.has(TrackedMotion::kBlocked)};
  }
  const std::string& name() const { return name_; }
  const JointLimits& limits() const { return limits_; }
  /// Returns `to - from`. For a continuous joint, returns the shortest angle.
  double offset(double from, double to) const { return limits_.isContinuous ? shortWay(to - from) : to - from; }
  /// Returns the time between two readings in seconds, or zero if the joint is not tracked.
  double period() const { return traits_.period; }
  bool isTracked() const { return index_.has_value(); }

  // For internal use only.

  const detail::TrackedJoint& traits() const { return traits_; }
  detail::TrackedMotion tracked(const NamedState& state) const {
    const auto& all = detail::RawValues::motionOf(state);
    return index_ && *index_ < all.size() ? all[*index_] : fromReadings(state);
  }

 private:
  static double shortWay(double angle);
  detail::TrackedMotion fromReadings(const NamedState& state) const;

  std::optional<std::size_t> index_;
  JointLimits limits_;
  std::string name_;
  detail::TrackedJoint traits_;
  std::array<std::optional<StateHandle>, 3> readings_;
};

}  // namespace roco
