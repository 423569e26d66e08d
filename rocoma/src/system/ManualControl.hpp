// For a replay or a rehearsal, which runs each tick itself on a clock of its own. All is for that one thread.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "system/Assembly.hpp"

namespace rocoma {

class ControlCycle;
class ControllerBuilder;
struct GoalCell;

/// Gives one plugin the operator's input directly, so that it arrives in a known tick.
class PartInput {
 public:
  explicit PartInput(const Composition::Part& part) : part_(&part) {}

  const Composition::Part& part() const { return *part_; }
  const roco::NamedCommand& claims() const;
  /// Throws roco::InterfaceError.
  void setReferences(const std::map<std::string, double>& references, workers::TimePoint now) const;
  /// All of them in their order, with NaN for none. They do not time out.
  void restoreReferences(const std::vector<double>& references) const;
  /// Whether `resumeFrom` restores the controller's state.
  bool canResume() const;
  /// As OperatedAdapter::resumeFrom.
  void resumeFrom(const std::vector<double>& values) const;
  /// A tunable that is not in `values` gets its configured value. Throws roco::InterfaceError.
  void restoreTuning(const std::map<std::string, double>& values) const;
  /// Blocks in the controller's `prepareGoal`, and returns its answer.
  Outcome sendGoal(const roco::Parameters& goal);
  // Of the latest goal. Its state is Free if it was refused, or if there is none.
  void cancelGoal();
  GoalState goalState() const;
  std::string goalMessage() const;

 private:
  const Composition::Part* part_;
  std::vector<GoalCell*> cells_;
  GoalCell* latest_ = nullptr;
};

/// The whole tick of a system, without its loop and watchdog.
class ManualLoop {
 public:
  struct Tick {
    bool hasStepFailed = false;
    bool hasRobotFailed = false;
    const roco::NamedState* state = nullptr;
  };

  /// Replaces `acquireRealTime` and `start`.
  explicit ManualLoop(ControlSystem& system);
  ~ManualLoop();
  Outcome openRobot();
  Tick tick();
  const LoadedController& inCommand() const;
  /// Blocks until the listener has had every event so far.
  void flushEvents();

 private:
  ControlSystem& system_;
  std::unique_ptr<ControlCycle> cycle_;
};

/// One controller on the interfaces of a recorded robot: no robot, no manager's tick, no other process.
class SteppedController {
 public:
  /// Throws roco::ParameterError, and the errors of `interfacesFromJson`.
  SteppedController(SystemSpec spec, const std::string& name, const nlohmann::json& interfaces, bool isRealRobot);
  ~SteppedController();

  const LoadedController& controller() const;
  RobotInfo robot() const { return system_->robotInfo(); }
  /// What differs from the daemon.
  const std::vector<std::string>& warnings() const { return warnings_; }
  bool isRunning() const { return isRunning_; }
  /// Before the first step after a stop. The stop layers have no such hook.
  Outcome start(const roco::NamedState& state) const;
  /// Returns the outcome only if it would stop the controller.
  Outcome step(const roco::NamedState& state, workers::TimePoint time);
  const roco::NamedCommand& output() const;
  void stop();

 private:
  Role select(const std::string& name);

  SystemSpec spec_;
  std::optional<Assembly> assembly_;
  std::unique_ptr<ControlSystem> system_;
  std::unique_ptr<ControllerBuilder> builder_;
  bool isRunning_ = false;
  std::vector<std::string> warnings_;
};

}  // namespace rocoma
