#pragma once

#include <optional>
#include <vector>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// Holds each joint that the controller in command leaves alone: at the position where it was left, or else at zero
/// velocity, or else at zero effort. Control thread, once it is made.
class JointHold {
 public:
  JointHold(const roco::NamedState& state, const roco::NamedCommand& command);

  void apply(const roco::NamedState& state, roco::NamedCommand& command);
  /// After a gap in the robot's readings or commands: holds where the joints are now.
  void restart();

 private:
  struct Joint {
    std::optional<roco::StateHandle> measured;
    std::optional<roco::CommandHandle> position;
    std::optional<roco::CommandHandle> velocity;
    std::optional<roco::CommandHandle> effort;
    std::optional<double> lastReading;
    std::optional<double> anchor;
  };

  std::vector<Joint> joints_;
};

}  // namespace rocoma
