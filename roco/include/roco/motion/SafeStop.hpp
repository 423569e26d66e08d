#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "roco/motion/JointServo.hpp"

namespace roco {

/// A whole stop: brings joints to rest on their path, and holds them there with their load. The shipped Brake and
/// Freeze and the daemon's own hold are all this class.
class SafeStop {
 public:
  SafeStop() = default;
  /// In `create`: claims a command of each joint. `deceleration` is as for PathStop. Throws an InterfaceError.
  SafeStop(const NamedState& state, NamedCommand& command, const std::vector<std::string>& joints,
           std::optional<double> deceleration = std::nullopt, const JointServo::Options& options = {});

  // Any thread that owns the object, the control thread too. These do not fail.

  /// Takes the joints over from whatever was commanding them.
  void start(const NamedState& state);
  /// One tick: sets the commands. True once every joint is measured to be at rest.
  bool advance(const NamedState& state, NamedCommand& command, double dt);

  // Not public interface: for joints that come and go.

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
    /// Seconds for which the setpoint still moves on with a joint that overtakes it.
    double settlingTime = 0.0;
  };

  void followOvershoot(const NamedState& state, double dt);
  void renewBrakingEfforts(const NamedState& state);

  PathStop path_;
  std::vector<Axis> axes_;
  double leadLeft_ = 0.0;
};

}  // namespace roco
