#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace roco {

/// How one joint is moving, as the daemon tracks it at the robot's edge. Every number is finite.
struct JointMotion {
  /// Where a new controller starts: the position last sent, or the reading if none was sent. It is nearer to the
  /// reading if the joint is blocked, or lags far behind.
  double position = 0.0;
  /// The speed of the positions last sent, or the velocity last sent. If neither was sent, the reading.
  double velocity = 0.0;
  /// The effort last sent. If none was sent, `load`.
  double effort = 0.0;
  /// The latest good reading. It does not wrap, whatever the sensor does.
  double measuredPosition = 0.0;
  /// The latest good reading, or else the filtered rate of the position.
  double measuredVelocity = 0.0;
  /// The effort that gravity needs, by the robot's description. Zero if that has no inertias.
  double gravity = 0.0;
  /// The effort that keeps the joint from speeding up: the model's, corrected by what has held the joint of late.
  double load = 0.0;
  /// It is measured to stand still, and is not commanded to move.
  bool isAtRest = false;
  /// False while its readings fail, are stale, or are not finite.
  bool isFresh = false;
  /// It stands further from its position command than it may. To ease off, command `position` in each tick.
  bool isBlocked = false;
};

/// Reads the motion of one joint from a State.
///
/// A State that the daemon has not tracked, as in a unit test or a recording from before there was a tracker, gives the
/// joint's readings instead. `position` is then NaN if that reading is not finite.
class MotionReader {
 public:
  MotionReader() = default;
  /// In `create`. Throws an InterfaceError if the robot has no such joint.
  MotionReader(const NamedState& state, const NamedCommand& command, const std::string& joint);

  /// In `create`: the names in NamedCommand::joints, and the joints that take only `torque`, `force` or `current`.
  static std::vector<std::string> joints(const NamedState& state, const NamedCommand& command);

  // Any thread that owns the state, the control thread too. These do not fail.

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
  /// `to - from`, and for a continuous joint the short way round.
  double offset(double from, double to) const { return limits_.isContinuous ? shortWay(to - from) : to - from; }
  /// Seconds between two readings. Zero if it is not tracked.
  double period() const { return traits_.period; }
  bool isTracked() const { return index_.has_value(); }

  // Not public interface.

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
