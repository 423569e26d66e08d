#pragma once

#include <mutex>
#include <vector>

#include "robot/JointHold.hpp"
#include "robot/JointLimiter.hpp"
#include "workers/Histogram.hpp"
#include "workers/TripleBuffer.hpp"

namespace rocoma {

/// The last step before a robot with named interfaces: holds the free joints, applies every limit, and counts.
class CommandShaper {
 public:
  CommandShaper(const roco::NamedState& state, const roco::NamedCommand& command, double dt);

  // Control thread.

  /// Both have the described interfaces. `isNewAuthor` is true in a controller's first tick.
  void shape(const roco::NamedState& state, roco::NamedCommand& command, bool isNewAuthor);
  /// After a gap in readings or commands: forgets what it has sent, and goes on from what is measured.
  void restart();

  // Any thread but the control thread.

  roco::NamedCommand latestCommand();
  /// The number of ticks in which a limit has changed this interface's command.
  std::uint64_t timesClamped(roco::CommandHandle handle) const { return clamps_.at(handle.index).get(); }
  /// The sum of that over all interfaces.
  std::uint64_t timesClamped() const { return allClamps_.get(); }
  /// A command with just those interfaces set that the robot gets from a controller with these claims.
  roco::NamedCommand modesOf(const roco::NamedCommand& claims) const;

 private:
  struct Joint {
    JointLimiter limiter;
    Place measuredPosition, measuredVelocity;
    Place position, velocity, effort;
  };

  void enforce(roco::NamedCommand& command, roco::CommandHandle handle, double wanted, double allowed);

  const roco::NamedState blankState_;
  const roco::NamedCommand blankCommand_;
  JointHold hold_;
  std::vector<Joint> joints_;
  std::vector<roco::CommandHandle> others_;
  std::vector<workers::Counter> clamps_;
  workers::Counter allClamps_;
  std::mutex readerMutex_;
  workers::TripleBuffer<roco::NamedCommand> sent_;
};

}  // namespace rocoma
