#pragma once

#include <map>
#include <variant>

#include "adapters/Composition.hpp"
#include "loop/LoopReports.hpp"
#include "manager/Reports.hpp"
#include "workers/Worker.hpp"

namespace rocoma {

class Assembly;
class ControlSystem;
class GoalDispatcher;
class Reloader;
struct SystemSpec;

/// How the robot and the loop are doing.
struct Health {
  RobotHealth robot = RobotHealth::Ok;
  /// Unknown without fresh readings, or without named interfaces.
  roco::detail::Motion motion = roco::detail::Motion::Unknown;
  std::uint64_t timesClamped = 0;
  RealTimeReport realTime;
  LoopTiming timing;
};

enum class SignalKind : std::uint8_t { State, Command, Reference, Value };
/// By kind and name. NaN stands for no value.
using SignalValues = std::map<std::pair<SignalKind, std::string>, double>;

struct SignalInfo {
  std::string name;
  SignalKind kind = SignalKind::State;
  /// The controller that has this reference or value, or that gives this command now.
  std::optional<std::string> holder;
  /// For the position, velocity or effort state of a joint.
  std::optional<std::string> joint;
  /// For a state: the state that is not zero while this one is out of date.
  std::optional<std::string> staleFlag;
  // For a command.
  std::vector<std::string> claimedBy;
  roco::Range range;
  std::uint64_t timesClamped = 0;
};

struct GoalReport {
  std::uint64_t id = 0;
  std::string controller;
  /// Running reports progress. Any other is the goal's one last report.
  GoalState state = GoalState::Running;
  double progress = 0.0;
  std::string message;
};

/// These are called on a worker, and must not block or call the Operator. Exactly one of the first two comes first.
struct GoalClient {
  std::function<void(std::uint64_t id, const std::string& controller)> onAccepted;
  RequestCallback onRefused;
  std::function<void(const GoalReport&)> onReport;
  /// Raising it refuses a goal that has not been accepted yet.
  CancelFlag isCancelled;
  /// Raising it does the same, and also cancels the goal once it runs.
  CancelFlag isAbandoned;
};

/// The tunables of one plugin, with their present values in the same order.
struct Tunables {
  std::string controller;
  std::vector<roco::detail::TunableInfo> tunables;
  std::vector<double> values;
  std::uint64_t revision = 0;
};

enum class LoadAction : std::uint8_t { Load, Reload, Unload };

struct LoadResult : RequestResult {
  std::vector<std::string> loaded;
  std::vector<std::string> unloaded;
  std::vector<std::string> warnings;
  /// Seconds since each library was built, which shows a forgotten build.
  std::map<std::string, double> libraryAges;
};

/// These are called on a worker.
struct LoadHooks {
  /// The configuration as it is now; its robot is not used. It may throw.
  std::function<SystemSpec()> readSpec;
  /// These two are optional. The first may return a warning for the operator.
  std::function<std::optional<std::string>(const LoadedController&, const SystemSpec&)> onLoad;
  std::function<void(const std::string& name)> onUnload;
};

/// All that an operator can do with a running system. Any thread but the control thread; nothing here waits for a
/// controller or the robot. A function fails only as it says: by throwing a Refusal, or through its callback.
class Operator {
 public:
  /// A controller or member by name. Without one: the controller in command, or for `tunables` all.
  using Target = std::optional<std::string>;

  explicit Operator(ControlSystem& system);
  ~Operator();

  Status status();
  Health health();
  std::uint64_t ticks();
  std::vector<ControllerStatus> list();
  /// By id, with those that have been unloaded or replaced.
  ControllerList everLoaded();
  /// Logs it, and sends it as an event. `heldBack` counts the warnings that the caller has suppressed since its last.
  void warn(std::string_view culprit, const Outcome& outcome, std::uint64_t heldBack = 0);

  /// It is in force before this returns.
  Status stop(Trigger trigger, const Outcome& reason);
  /// Recovers the robot first, if that has failed.
  void clear(const RequestCallback& done);
  StopMark mark();
  /// Asks the guards and the robot, and then switches. Any stop after `since` cancels it.
  void switchTo(const std::string& name, const RequestCallback& done, const StopMark& since);
  /// Call it after raising a CancelFlag.
  void noteCancellation();

  std::vector<SignalInfo> signals();
  /// The robot's, and those of the controller in command. A member's have its name and a slash in front.
  SignalValues values();
  /// Returns the controller's name, and the time after which the first of them expires. Throws Refusal.
  std::pair<std::string, workers::Duration> setReferences(const Target& target,
                                                          const std::map<std::string, double>& references);
  /// `goal` is YAML or JSON. Throws Refusal, or else answers through `client`.
  void sendGoal(const Target& target, std::shared_ptr<const std::string> goal, const GoalClient& client);
  /// Without an id, every goal, also one that is still being prepared. Returns how many were cancelled.
  std::size_t cancelGoal(std::optional<std::uint64_t> id);

  /// Throws Refusal.
  std::vector<Tunables> tunables(const Target& target);
  /// All or nothing. Throws Refusal.
  Tunables tune(const std::string& controller, const std::map<std::string, std::variant<double, bool>>& changes);

  /// The owner's thread, once, before `changeLoad`. `assembly` must outlive the shutdown.
  void allowLoads(const Assembly& assembly, LoadHooks hooks);
  /// A failure changes nothing.
  void changeLoad(LoadAction action, const std::string& name, const std::function<void(const LoadResult&)>& done);

 private:
  friend class ControlSystem;

  RequestResult clearAfterRecovery(const Outcome& outcome, const StopMark& since);

  ControlSystem& system_;
  std::unique_ptr<GoalDispatcher> goals_;
  std::unique_ptr<Reloader> reloader_;
  std::atomic<bool> isRecovering_{false};
  workers::Worker recoveryWorker_;
  workers::Worker modeWorker_;
};

}  // namespace rocoma
