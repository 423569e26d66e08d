#pragma once

#include "bridge/DaemonClient.hpp"
#include "wire/ActionServer.hpp"

namespace ros2 {

/// The action of a trajectory or gripper controller, and the `joint_trajectory` topic. Main thread only. The
/// constructor throws std::runtime_error. A goal that is refused or fails is logged.
class GoalServer {
 public:
  GoalServer(Node& node, DaemonClient& daemon, Controller controller);
  GoalServer(const GoalServer&) = delete;
  GoalServer& operator=(const GoalServer&) = delete;
  /// Cancels its goals.
  ~GoalServer();

  /// Whether `controller` would get the same action as this one.
  bool serves(const Controller& controller) const;

  /// For each `goal` notification.
  void onGoalReport(const Json& report);
  void abortAll(const std::string& reason);
  void sendFeedback() const;

 private:
  using GoalId = ActionServer::GoalId;

  /// A goal from the topic has no `id`.
  void send(const std::optional<GoalId>& id, Json& goal, Arrival arrival);
  void cancel(std::uint64_t number);
  void cancelAll();
  Json feedback() const;
  void finish(const GoalId& id, const std::string& state, const std::string& message);

  DaemonClient& daemon_;
  const Controller controller_;
  const bool isGripper_;
  /// By the daemon's ID of the goal.
  std::map<std::uint64_t, std::optional<GoalId>> running_;
  /// Counts the requests to cancel everything, which also concern goals that the daemon has not yet accepted.
  std::uint64_t cancellations_ = 0;
  ActionServer action_;
  std::shared_ptr<Endpoint> topic_;
  Lifetime lifetime_;
};

}  // namespace ros2
