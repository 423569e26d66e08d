#pragma once

namespace roco {

/// Base class of the command that is sent to a robot.
class CommandInterface {
 public:
  virtual ~CommandInterface() = default;

  /// Clamps the command to the robot's limits, in place. Runs on the control thread. If the command cannot be
  /// corrected, for example if it is not finite, return false: that is a controller fault, which clamping would hide.
  virtual bool limitCommand() = 0;
};

}  // namespace roco
