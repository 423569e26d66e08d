// All that is fixed about each joint, from its interfaces, the description and the configuration.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "robot/motion/Maybe.hpp"
#include "robot/motion/RobotFacts.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// A value for each of a joint's commands, where it has one.
template <class Value>
struct JointCommands {
  Value position, velocity, effort, stiffness, damping;
};

struct JointReadings {
  ValueIndex position, velocity, effort;
  /// Of the device that measures the position, and of the one that measures the velocity.
  ValueIndex positionStale, velocityStale;
  ValueIndex age;
};

/// Plain values, for any thread.
struct JointSetup {
  roco::detail::TrackedJoint traits;
  roco::JointLimits limits;
  /// The gains are here only if it is hybrid.
  JointCommands<ValueIndex> commands;
  JointReadings readings;
  /// The range of its effort command, in that command's unit.
  roco::Range effortRange;
  /// From Nm or N to that unit. None for a current without a torque constant.
  Maybe effortScale;
  /// Its effort command is called `torque`, `force` or `current`.
  bool hasEffortAlias = false;
  /// The gains of a hybrid joint at a stop, if they are stated.
  Maybe stopStiffness, stopDamping;
  double followingError = 0.0;
  double restSpeed = 0.0;
  double readingDelay = 0.0;

  /// From a command to the reading that shows its effect, as far as that is known.
  double latency() const { return 1.5 * traits.period + readingDelay; }
  /// Under velocity commands it keeps this many seconds of travel between itself and the end of its range. That covers
  /// the drive's lag, and readings that are later than was stated.
  double rangeMarginTime() const { return 0.15 + latency(); }
};

/// Set-up only. Throws roco::ParameterError.
std::vector<JointSetup> setUpJoints(const roco::NamedState& state, const roco::NamedCommand& command,
                                    const RobotFacts& facts, const RobotSettings& settings, double dt);

/// Set-up only.
std::vector<roco::CommandHandle> commandsOfNoJoint(std::span<const JointSetup> joints,
                                                   const roco::NamedCommand& command);

/// Set-up only. The number that `on_stop` gives a command, or else the `initial_value` of a gain, if that is not zero.
Maybe stopValueOf(const std::string& command, const RobotFacts& facts, const RobotSettings& settings);
bool isKeptAtStop(const std::string& command, const RobotSettings& settings);

}  // namespace rocoma
