#pragma once

#include <span>
#include <vector>

#include "robot/motion/JointSetup.hpp"
#include "roco/motion/SafeStop.hpp"

namespace rocoma {

/// Stops and holds each joint that the controller in command leaves alone, as the shipped Brake would.
class JointHold {
 public:
  /// Set-up only.
  JointHold(std::span<const JointSetup> joints, const roco::NamedState& state, roco::NamedCommand command, double dt);

  /// Any thread. Sets the commands that it would set, to zero.
  void addModes(roco::NamedCommand& modes) const;

  // Control thread.

  /// `state` and `command` must have the shapes that the constructor was given. A joint that it takes over while
  /// `isUrgent` is stopped as hard as it can be.
  void apply(const roco::NamedState& state, roco::NamedCommand& command, bool isUrgent);
  /// After a gap in the robot's readings or commands: takes the joints over again.
  void restart();

  /// In the last `apply`.
  bool holds(std::size_t joint) const { return joints_[joint].isHeld; }
  bool hasHoldChanged(std::size_t joint) const { return joints_[joint].hasHoldChanged; }

 private:
  struct Joint {
    JointCommands<ValueIndex> commands;
    /// Its number in the stop. None for a position with no reading to start from.
    std::optional<std::uint32_t> axis;
    bool isHeld = false;
    bool hasHoldChanged = false;

    bool isFreeIn(const double* values) const {
      return !commands.effort.commandIn(values) && !commands.position.commandIn(values) &&
             !commands.velocity.commandIn(values);
    }
  };

  std::vector<Joint> joints_;
  std::vector<roco::CommandHandle> handles_;  // By axis.
  roco::SafeStop stop_;
  double dt_;
};

}  // namespace rocoma
