#pragma once

#include <memory>
#include <optional>
#include <string>

#include "robot/hardware/FaultHold.hpp"
#include "roco/hardware/Hardware.hpp"
#include "rocoma/detail/Outcome.hpp"
#include "workers/TripleBuffer.hpp"
#include "workers/Worker.hpp"

namespace rocoma {

/// One hardware component, run in every tick, in every few ticks, or on a thread of its own.
class Device {
 public:
  struct Timing {
    workers::Duration loopPeriod{0};
    std::optional<double> rate;
    bool hasOwnThread = false;
    int threadPriority = 0;
  };

  /// Runs the component's `describe`. Throws PluginError.
  Device(std::shared_ptr<roco::Hardware> hardware, const Timing& timing);

  // Any thread.

  const std::string& name() const { return hardware_->getName(); }
  const roco::Hardware& hardware() const { return *hardware_; }
  workers::Duration period() const { return period_; }
  const roco::NamedState& blankState() const { return blankState_; }
  const roco::NamedCommand& blankCommand() const { return blankCommand_; }

  // Any one thread, while the control thread is not using the robot. These block.

  detail::Outcome open();
  /// Writes the last command first, if that has not been written yet.
  detail::Outcome close();

  /// On a worker, beside the control thread. Does nothing to a device that is not suspended.
  detail::Outcome recover();

  // Control thread. Faults and stop requests go into `alerts`, under this device's name.

  /// It then gives no readings and takes no commands, until `resume`.
  void suspendIfFailed() noexcept { isSuspended_ = hasFailed_; }
  void resume() noexcept {
    isSuspended_ = false;
    mustRaiseFault_ = hasFailed_;
  }
  /// Returns the new reading, or null if there is none in this tick.
  const roco::NamedState* read(roco::detail::RobotAlerts& alerts);
  workers::Duration age() const { return age_; }
  bool isStale() const { return isStale_; }
  const roco::NamedCommand& lastCommand() const { return command_; }
  void write(const roco::NamedCommand& command, roco::detail::RobotAlerts& alerts) {
    writeInPlace([&](roco::NamedCommand& own) { own.copyValuesFrom(command); }, alerts);
  }
  /// `fill` gets the last command, and makes it the next.
  template <class Fill>
  void writeInPlace(Fill fill, roco::detail::RobotAlerts& alerts) {
    if (!isSuspended_) {
      fill(command_);
      send(alerts);
    }
  }

 private:
  /// What the device's own thread tells the control thread. It has counts, so that a skipped sample loses nothing.
  struct Sample {
    roco::NamedState state;
    workers::TimePoint time;
    std::uint64_t readings = 0;
    std::uint64_t stopRequests = 0;
    roco::detail::RobotAlerts alerts;
  };
  struct NumberedCommand {
    roco::NamedCommand command;
    std::uint64_t number = 0;
  };

  void send(roco::detail::RobotAlerts& alerts);
  bool readNow(roco::detail::RobotAlerts& alerts);
  void writeNow(const roco::NamedCommand& command, roco::detail::RobotAlerts& alerts);
  bool report(const detail::Outcome& outcome, roco::detail::RobotAlerts& alerts);
  void forward(const roco::detail::RobotAlerts& own, bool isStopRequested, roco::detail::RobotAlerts& alerts);
  bool hasOtherModes(const roco::NamedCommand& command) const;
  const roco::NamedState* takeSample(roco::detail::RobotAlerts& alerts);
  void runCycle();
  void writeLatestCommand(roco::detail::RobotAlerts& alerts);
  workers::Duration silenceLimit() const;
  void resumeThread();
  bool pauseThread(workers::TimePoint deadline);

  std::shared_ptr<roco::Hardware> hardware_;
  Timing timing_;
  std::uint64_t divisor_ = 1;
  workers::Duration period_;
  roco::NamedState blankState_;
  roco::NamedCommand blankCommand_;
  bool isOpen_ = false;

  // Of whichever thread runs the hooks.
  Sample own_;
  roco::NamedCommand modes_;
  bool hasModes_ = false;
  std::uint64_t commandsWritten_ = 0;
  std::optional<FaultHold> faultHold_;

  // The control thread's.
  roco::NamedCommand command_;
  std::uint64_t phase_ = 0;  // Ticks since its turn.
  std::uint64_t commandsSent_ = 0;
  std::uint64_t readingsSeen_ = 0;
  std::uint64_t stopRequestsSeen_ = 0;
  workers::TimePoint startedAt_;
  workers::Duration age_{0};
  bool isStale_ = false;
  bool hasFailed_ = false;
  bool isSuspended_ = false;
  /// It has not been recovered, though its next reading may work.
  bool mustRaiseFault_ = false;

  std::optional<workers::TripleBuffer<Sample>> samples_;
  std::optional<workers::TripleBuffer<NumberedCommand>> commandBuffer_;
  std::optional<workers::Worker> thread_;  // Last, since it uses the rest.
};

}  // namespace rocoma
