#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "loop/FlightRing.hpp"
#include "robot/StopValues.hpp"
#include "system/Operator.hpp"

namespace rocoma {

class ControlLoop;
class Manager;
class RobotLink;
struct LoadedRobot;

struct SystemOptions {
  workers::Duration period = std::chrono::milliseconds(1);
  bool latches = true;
  workers::Duration switchTimeout = std::chrono::seconds(30);
  /// If not set, 20 ms or five periods, whichever is longer.
  std::optional<workers::Duration> watchdog;
  workers::Duration robotHangTimeout = std::chrono::seconds(2);
  /// How long a shutdown lets the emergency controller work. If not set, that depends on whether it reports motion.
  std::optional<workers::Duration> shutdownTimeout;
  RealTimeOptions realTime;
  bool startsLatched = false;
  /// Another clock is only for an owner that runs the ticks itself.
  workers::TimePoint (*now)() noexcept = &workers::Clock::now;
};

/// Valid for as long as its system. A robot with State and Command types of its own has no interfaces here.
struct RobotInfo {
  const std::string& name;
  bool isReal;
  const roco::NamedState& state;
  const roco::NamedCommand& command;
  std::span<const StopValues::Line> stopValues;
};

/// A robot, a manager and the loop that joins them: all of the daemon but its files, socket and signals.
class ControlSystem {
 public:
  struct Listeners {
    /// On the manager's event thread.
    std::function<void(const Event&)> onEvent;
    /// On an ordinary thread. The robot has hung permanently, so shut down.
    std::function<void()> onRobotLost;
    /// On a worker, with the text of each goal that a controller has accepted, before it starts.
    std::function<void(const GoalReport&, const std::string& goal)> onGoal;
  };

  struct Ending {
    bool isRobotClosed = false;
    /// If false, threads are still inside hung calls: leak this object, and end the process without running
    /// destructors.
    bool isEverythingJoined = false;
  };

  // The owner's thread, in this order.

  /// Touches no hardware. Throws PluginError.
  ControlSystem(const SystemOptions& options, LoadedRobot robot, Listeners listeners);
  ~ControlSystem();
  /// Once a Composer has given the manager its controllers.
  const RealTimeReport& acquireRealTime();
  /// Optional. `ring` must outlive `shutDown`.
  void recordInto(FlightRing& ring);
  /// Opens the robot and, if that works, starts ticking. The outcome is a RobotFault if it could not be opened.
  Outcome start();
  /// Brings the robot to rest through the emergency layer, lets failproof command last, closes the robot and cleans the
  /// controllers up. It can follow any of the steps above, and must come before the destructor.
  Ending shutDown();

  // Any thread but the control thread.
  Operator& operate() { return *operator_; }
  RobotInfo robotInfo() const;
  const SystemOptions& options() const { return options_; }
  /// The part of `shutDown` that does not block: from now on no controller is in command.
  void beginShutdown();

  // Any thread, in a signal handler too, after `acquireRealTime`.
  /// For a thread that has crashed in `code`. Stops the robot, and replaces the thread if it was the control thread.
  Fault handOverAfterCrash(const RunningCode& code, const Outcome& outcome) noexcept;
  /// Whether the loop can go on without the calling thread.
  bool canRunWithoutThisThread() const noexcept;
  roco::detail::Motion measuredMotion() const noexcept;

  // For the library itself, and its tests.
  Manager& manager() { return *manager_; }
  ControlLoop& loop() { return *loop_; }
  RobotLink& robot() { return *robot_; }
  const Listeners& listeners() const { return listeners_; }

 private:
  void bringToRest();

  const SystemOptions options_;
  const Listeners listeners_;
  std::unique_ptr<RobotLink> robot_;
  std::shared_ptr<Manager> manager_;
  std::unique_ptr<ControlLoop> loop_;
  bool isStarted_ = false;
  std::optional<Operator> operator_;
};

}  // namespace rocoma
