// What the daemon's motion tracker adds to a NamedState. Plain values, for any thread.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace roco {
class NamedCommand;
class NamedState;
}  // namespace roco

namespace roco::detail {

/// What does not change about one joint.
struct TrackedJoint {
  std::string name;
  /// The index of each of its position, velocity and effort commands. Unlike names, these survive a `remap`.
  std::vector<std::size_t> commands;
  /// Seconds between two readings.
  double period = 0.0;
  /// Scales the thresholds that are stated in radians: 1 for a joint that turns, and less for one that slides.
  double scale = 1.0;
  /// It takes a position, an effort and both gains at once.
  bool isHybrid = false;
  /// It goes on pressing at a stop.
  bool isGripper = false;
  /// The description gives it an inertia, so its gravity and momentum are computed.
  bool isModelled = false;
};

/// One joint in one tick. It has only doubles, so that it is copied and recorded as an array.
struct TrackedMotion {
  enum Flag : std::uint8_t { kAtRest = 1, kFresh = 2, kBlocked = 4 };

  // As in JointMotion.
  double position = 0.0;
  double velocity = 0.0;
  double effort = 0.0;
  double measuredPosition = 0.0;
  double measuredVelocity = 0.0;
  double gravity = 0.0;

  /// Of the commanded motion, if that is slowing down; otherwise zero.
  double acceleration = 0.0;
  /// The longest ramp to rest that does not pass the end of the commanded motion.
  double stopTime = std::numeric_limits<double>::infinity();
  /// The model's centrifugal and Coriolis effort.
  double coriolis = 0.0;
  /// The part of the load that the model does not explain.
  double extraLoad = 0.0;
  /// The joint's row of the inertia matrix, times the velocities.
  double momentum = 0.0;
  /// The default gains for holding it on efforts, and the most damping that is stable.
  double stiffness = 0.0;
  double damping = 0.0;
  double maxDamping = 0.0;
  double flags = 0.0;

  bool has(Flag flag) const { return (static_cast<std::int32_t>(flags) & flag) != 0; }
  double load() const { return gravity + coriolis + extraLoad; }
};

inline constexpr std::size_t kNumbersPerMotion = sizeof(TrackedMotion) / sizeof(double);

/// For the readings of a joint that is not tracked, which may be missing.
inline double orZero(double value) { return std::isfinite(value) ? value : 0.0; }

/// Braking with no parameter and no acceleration limit, in rad/s² or m/s².
inline constexpr double kUsualDeceleration = 5.0;

/// The names of its numbers in a recording, in their order.
inline constexpr std::array<const char*, kNumbersPerMotion> kMotionNames = {
    "position", "velocity",     "effort",    "measured_position", "measured_velocity",
    "gravity",  "acceleration", "stop_time", "coriolis",          "extra_load",
    "momentum", "stiffness",    "damping",   "max_damping",       "flags"};

// Set-up only.

const std::vector<TrackedJoint>& trackedJoints(const NamedState& state);
void setTrackedJoints(NamedState& state, std::vector<TrackedJoint> joints);
/// Like NamedCommand::joints, and also the parts whose only such command is `torque`, `force` or `current`.
std::vector<std::string> partsWithJointCommands(const NamedCommand& command);
/// For the command of a GPIO: its part is then no joint, even if the command is called `velocity`.
void setOfNoJoint(NamedCommand& command, std::size_t index);
bool isOfNoJoint(const NamedCommand& command, std::size_t index);
/// Whether `claim` or `find` has been asked for it, in this State or a copy, since it was added or renamed.
bool wasLookedUp(const NamedState& state, std::size_t index);

}  // namespace roco::detail
