#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "roco/motion/JointServo.hpp"

namespace roco {

/// A complete stop: brings joints to rest on their path, and then holds them against their load. The Brake and Freeze
/// plugins use this class, and so does the daemon for joints that have no command.
class SafeStop {
 public:
  SafeStop() = default;
  /// Call this in `create`. Claims a command per joint, and throws like JointServo. See PathStop for `deceleration`.
  SafeStop(const NamedState& state, NamedCommand& command, const std::vector<std::string>& joints,
           std::optional<double> deceleration = std::nullopt, const JointServo::Options& options = {});

  // One thread at a time may call `start` and `advance`, including the control thread. They cannot fail.

  /// Starts the stop from the tracked motion of the joints. Before this call, `advance` sets nothing and returns true.
  void start(const NamedState& state);
  /// Sets the commands for one tick. Returns true when every joint is measured to be at rest.
  bool advance(const NamedState& state, NamedCommand& command, double dt);

  // For internal use only: these functions stop and release individual joints.

  void setDeceleration(std::optional<double> deceleration) { path_.setDeceleration(deceleration); }
  void add(const JointServo& servo);
  void select(std::size_t joint, const NamedState& state);
  void startSelected(const NamedState& state);
  void release(std::size_t joint) { axes_[joint].isHeld = false; }
  bool isHeld(std::size_t joint) const { return axes_[joint].isHeld; }

 private:
  struct Axis {
    JointServo servo;
    bool isHeld = false;
    bool isSelected = false;
    double startVelocity = 0.0;
    double brakingEffort = 0.0;
    /// The remaining time in seconds during which the setpoint follows a joint that overshoots it.
    double settlingTime = 0.0;
  };

  void followOvershoot(const NamedState& state, double dt);
  void renewBrakingEfforts(const NamedState& state);

  PathStop path_;
  std::vector<Axis> axes_;
  double leadLeft_ = 0.0;
};

}  // namespace roco
