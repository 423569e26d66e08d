#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "roco/motion/JointMotion.hpp"

namespace roco {

enum class CommandMode { Position, Velocity, Effort };

/// The desired motion of one joint. One thread at a time may use the object, and no function can fail.
struct Setpoint {
  double position = 0.0;
  double velocity = 0.0;
  double acceleration = 0.0;

  /// Advances by one tick. The velocity changes towards `wanted`, with an acceleration of at most `limit`.
  void accelerateTo(double wanted, double limit, double dt) {
    const double before = velocity;
    velocity = Range{before - limit * dt, before + limit * dt}.clamp(wanted);
    acceleration = (velocity - before) / dt;
    position += 0.5 * (before + velocity) * dt;
  }
  bool isAtRest() const { return velocity == 0.0 && acceleration == 0.0; }
};

/// Generates setpoints that stop joints on a straight line in joint space: all velocities decrease by the same factor.
/// It brakes harder than requested if a joint would otherwise pass a position limit or the end of the interrupted
/// motion. It never exceeds an acceleration limit, except with kHardest on a joint that the daemon does not track.
class PathStop {
 public:
  /// As a `deceleration`, this brakes as hard as the limits and the drives allow.
  static constexpr double kHardest = std::numeric_limits<double>::infinity();

  // Call the constructor and `add` in `create`. They cannot fail.

  /// `deceleration` applies to the fastest joint, and is ignored unless it is positive. The default is the joint's
  /// acceleration limit, or 5 rad/s² (or m/s²) if it has none.
  explicit PathStop(std::optional<double> deceleration = std::nullopt) { setDeceleration(deceleration); }
  /// Joints are numbered from 0 in the order of the calls. `mode` is the mode in which you will command this joint.
  void add(const MotionReader& joint, CommandMode mode = CommandMode::Position) { axes_.push_back({joint, mode}); }

  // One thread at a time may call the following functions, including the control thread. They fail only for a joint
  // number that was never added, which throws std::out_of_range.

  /// Applies to stops that start after this call.
  void setDeceleration(std::optional<double> deceleration) {
    deceleration_ = deceleration > 0.0 ? deceleration : std::nullopt;
  }
  /// Starts a stop of all joints, from their tracked motion.
  void start(const NamedState& state);
  /// To stop only some joints, call `select` for each of them, and then call `startSelected`.
  void select(std::size_t joint, const NamedState& state);
  /// Selects a joint that starts from your own setpoint. See NamedCommand::setStopTime for `stopTime`.
  void select(std::size_t joint, const Setpoint& from, double stopTime = kHardest);
  void startSelected(const NamedState& state);

  /// Advances the joint's setpoint by one tick.
  const Setpoint& advance(std::size_t joint, double dt);
  Setpoint& setpoint(std::size_t joint) { return axes_.at(joint).setpoint; }
  /// Returns the time in seconds until the joint's setpoint is at rest.
  double timeLeft(std::size_t joint) const;

 private:
  struct Axis {
    MotionReader joint;
    CommandMode mode = CommandMode::Position;
    bool isSelected = false;
    Setpoint setpoint;
    Range reach;
    double stopTime = 0.0;
    double deceleration = kHardest;
  };

  double askedTime(const Axis& axis, const detail::TrackedMotion& motion) const;
  double commonTime(const NamedState& state) const;

  std::optional<double> deceleration_;
  std::vector<Axis> axes_;
};

}  // namespace roco
