#pragma once

#include <span>
#include <string>
#include <vector>

#include "robot/motion/JointSetup.hpp"

namespace rocoma {

/// What each command gets at a stop, where that is more than the stop of a joint: the configuration's `on_stop`, and
/// the gains that go back to their `initial_value`.
class StopValues {
 public:
  /// Set-up only. Throws roco::ParameterError.
  StopValues(std::span<const JointSetup> joints, const roco::NamedCommand& command, const RobotFacts& facts,
             const RobotSettings& settings);

  // Any thread.

  struct Line {
    /// A joint, or a command that is not a joint's.
    std::string name;
    std::string meaning;
    /// Nobody has said what it should be, so it keeps its value.
    bool isUnstated = false;
  };
  const std::vector<Line>& lines() const { return lines_; }
  /// Gives each command that has a stop value and is not set that value. For a stop layer it also replaces the commands
  /// of the joints that have one.
  void applyValues(roco::NamedCommand& command, bool isStopLayer) const;

  /// Control thread. The same, and it repeats the last value of each command that is to be kept.
  void apply(roco::NamedCommand& command, bool isStopLayer);

 private:
  struct Value {
    roco::CommandHandle handle;
    double value = 0.0;
  };
  struct JointValue : Value {
    std::vector<std::size_t> commandsOfJoint;
  };

  void addJoint(const JointSetup& joint, const roco::NamedCommand& command, const RobotFacts& facts,
                const RobotSettings& settings);

  std::vector<Value> values_;
  std::vector<Value> kept_;
  std::vector<JointValue> jointValues_;
  std::vector<Line> lines_;
};

}  // namespace rocoma
