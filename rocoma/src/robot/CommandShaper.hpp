#pragma once

#include <mutex>
#include <vector>

#include "robot/JointHold.hpp"
#include "robot/JointLimiter.hpp"
#include "robot/LoadedRobot.hpp"
#include "robot/StopValues.hpp"
#include "robot/motion/MotionTracker.hpp"
#include "workers/Histogram.hpp"
#include "workers/TripleBuffer.hpp"

namespace rocoma {

/// The last step before a robot with named interfaces: completes the command, applies every limit, counts, and tells
/// the tracker what was sent.
class CommandShaper {
 public:
  /// Set-up only. Throws roco::ParameterError.
  CommandShaper(MotionTracker& tracker, const roco::NamedState& state, const roco::NamedCommand& command,
                const LoadedRobot& robot, double dt);

  // Control thread.

  struct Source {
    /// This is a controller's first tick.
    bool isNew = false;
    bool isStopLayer = false;
    /// Not even the failproof controller has given a command.
    bool isLastResort = false;
  };
  /// Makes `sent` from `wanted`. All three have the described interfaces.
  void shape(const roco::NamedState& state, const roco::NamedCommand& wanted, Source source, roco::NamedCommand& sent);
  /// After a gap in readings or commands.
  void restart();

  // Any thread but the control thread.

  roco::NamedCommand latestCommand();
  /// The number of ticks in which a limit has changed this interface's command.
  std::uint64_t timesClamped(roco::CommandHandle handle) const { return clamps_.at(handle.index).get(); }
  /// The sum of that over all interfaces.
  std::uint64_t timesClamped() const { return allClamps_.get(); }
  /// A command with just those interfaces set that the robot gets from a controller with these claims.
  roco::NamedCommand modesOf(const roco::NamedCommand& claims, bool isStopLayer) const;
  const StopValues& stopValues() const { return stopValues_; }

 private:
  struct Joint {
    JointLimiter limiter;
    JointCommands<ValueIndex> indices;
    /// Added to the positions of a controller that has started from a wrapped reading.
    double turns = 0.0;
  };

  void shapeJoint(std::size_t index, const roco::NamedCommand& wanted, Source source, roco::NamedCommand& sent);
  void countClamp(std::size_t command);

  MotionTracker& tracker_;
  const roco::NamedCommand blankCommand_;
  StopValues stopValues_;
  JointHold hold_;
  std::vector<Joint> joints_;
  std::vector<roco::CommandHandle> others_;
  std::vector<workers::Counter> clamps_;
  workers::Counter allClamps_;
  std::mutex readerMutex_;
  workers::TripleBuffer<roco::NamedCommand> sent_;
};

}  // namespace rocoma
