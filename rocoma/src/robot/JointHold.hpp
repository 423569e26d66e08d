#pragma once

#include <vector>

#include "robot/Maybe.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// Holds each joint that the controller in command leaves alone: at the position where it was left, or else at zero
/// velocity, or else at zero effort. Control thread, once it is made.
class JointHold {
 public:
  JointHold(const roco::NamedState& state, const roco::NamedCommand& command);

  /// `state` and `command` must have the shapes that the constructor was given.
  void apply(const roco::NamedState& state, roco::NamedCommand& command);
  /// After a gap in the robot's readings or commands: holds where the joints are now.
  void restart();

 private:
  struct Joint {
    Place measured;
    Place position;
    Place velocity;
    Place effort;
    Maybe lastReading;
    Maybe anchor;
  };

  std::vector<Joint> joints_;
};

}  // namespace rocoma
