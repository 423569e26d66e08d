#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "roco/motion/JointMotion.hpp"

namespace roco {

enum class CommandMode { Position, Velocity, Effort };

/// Where a joint is meant to be. Any thread.
struct Setpoint {
  double position = 0.0;
  double velocity = 0.0;
  double acceleration = 0.0;

  /// One tick on, with the velocity changed towards `wanted` by at most `limit` a second.
  void accelerateTo(double wanted, double limit, double dt) {
    const double before = velocity;
    velocity = Range{before - limit * dt, before + limit * dt}.clamp(wanted);
    acceleration = (velocity - before) / dt;
    position += 0.5 * (before + velocity) * dt;
  }
  bool isAtRest() const { return velocity == 0.0 && acceleration == 0.0; }
};

/// Setpoints that bring joints to rest on their line in joint space: all velocities fall by one factor.
///
/// It brakes harder than it was asked to where the joints would otherwise pass the end of the motion that it
/// interrupts, or the end of a range. It never brakes harder than an acceleration limit.
class PathStop {
 public:
  /// For `deceleration`: as hard as the limits and the drives allow.
  static constexpr double kHardest = std::numeric_limits<double>::infinity();

  // In `create`.

  /// `deceleration` is that of the fastest joint. By default it is the joint's acceleration limit, or 5 if it has none.
  explicit PathStop(std::optional<double> deceleration = std::nullopt) : deceleration_(deceleration) {}
  /// Joints are numbered in the order in which they are added. `mode` is how you will command this one.
  void add(const MotionReader& joint, CommandMode mode = CommandMode::Position) { axes_.push_back({joint, mode}); }

  // Any thread that owns the object, the control thread too. A joint that was never added throws.

  /// For the stops that begin from now on.
  void setDeceleration(std::optional<double> deceleration) { deceleration_ = deceleration; }
  /// Begins a stop of all joints, from their tracked motion.
  void start(const NamedState& state);
  /// To stop only some joints: select each, and then call `startSelected`.
  void select(std::size_t joint, const NamedState& state);
  /// The same from a setpoint of your own. `stopTime` is as in NamedCommand::setStopTime.
  void select(std::size_t joint, const Setpoint& from, double stopTime = kHardest);
  void startSelected(const NamedState& state);

  /// One tick on.
  const Setpoint& advance(std::size_t joint, double dt);
  Setpoint& setpoint(std::size_t joint) { return axes_.at(joint).setpoint; }
  /// Seconds until the joint's setpoint is at rest.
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
