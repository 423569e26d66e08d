#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "loop/ControlLoop.hpp"
#include "manager/Manager.hpp"
#include "system/GoalDispatcher.hpp"
#include "workers/TimedWorker.hpp"

namespace rocoma {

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

/// A robot, a manager and the loop that joins them: all of the daemon but its files, socket and signals.
class ControlSystem {
 public:
  struct Listeners {
    /// On the manager's event thread.
    std::function<void(const Event&)> onEvent;
    /// On an ordinary thread. The robot has hung for good, so shut down.
    std::function<void()> onRobotLost;
    GoalDispatcher::Listener onGoal;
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
  ControlSystem(const ControlSystem&) = delete;
  ControlSystem& operator=(const ControlSystem&) = delete;
  /// Once a Composer has given the manager its controllers.
  const RealTimeReport& acquireRealTime();
  /// Optional. `ring` must outlive `shutDown`.
  void recordInto(FlightRing& ring) { loop_->cycle().recordInto(ring); }
  /// Opens the robot and, if that works, starts ticking.
  Outcome start();
  /// Brings the robot to rest through the emergency layer, lets failproof command last, closes the robot and cleans the
  /// controllers up. It can follow any of the steps above, and must come before the destructor.
  Ending shutDown();

  // Any thread but the control thread, between `acquireRealTime` and the destructor.

  Manager& manager() { return *manager_; }
  ControlLoop& loop() { return *loop_; }
  RobotLink& robot() { return robot_; }
  GoalDispatcher& goals() { return *goals_; }
  const SystemOptions& options() const { return options_; }

  /// After `start`. Asks the controller's guards and the robot, and then switches. Does not block.
  void requestSwitch(const std::string& name, const SwitchCallback& callback, const Manager::Mark& since);

  /// The part of `shutDown` that does not block: from now on no controller is in command.
  void beginShutdown();

  /// Clears the stop, after recovering the robot if it has failed. Does not block. `done` gets nothing on success and
  /// otherwise the reason, either at once or later on a worker.
  void clear(const std::function<void(std::optional<std::string>)>& done);

 private:
  std::optional<std::string> clearAfterRecovery(const Outcome& outcome, const Manager::Mark& since);
  void bringToRest();

  const SystemOptions options_;
  const Listeners listeners_;
  RobotLink robot_;
  std::shared_ptr<Manager> manager_;
  std::unique_ptr<ControlLoop> loop_;
  bool isStarted_ = false;
  std::atomic<bool> isRecovering_{false};
  std::unique_ptr<GoalDispatcher> goals_;
  workers::TimedWorker recoveryWorker_{"recover"};
  workers::TimedWorker modeWorker_{"modes"};
};

}  // namespace rocoma
