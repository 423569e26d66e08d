#pragma once

namespace roco {

/// Base of the command that a robot takes.
class CommandInterface {
 public:
  virtual ~CommandInterface() = default;

  /// Brings the command within the robot's limits, in place. Called on the control thread.
  /// Return false for a command that cannot be mended, such as one that is not finite: clamping would hide the fault.
  virtual bool limitCommand() = 0;
};

}  // namespace roco
