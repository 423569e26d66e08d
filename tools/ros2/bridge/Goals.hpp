#pragma once

#include "bridge/Daemon.hpp"
#include "wire/ActionServer.hpp"

namespace ros2 {

/// The action of a trajectory or gripper controller, and the `joint_trajectory` topic. The main thread.
class Goals {
 public:
  Goals(Node& node, Daemon& daemon, Controller controller);
  Goals(const Goals&) = delete;
  Goals& operator=(const Goals&) = delete;
  /// Cancels its goals.
  ~Goals();

  /// Whether `controller` would get the same action as this one.
  bool serves(const Controller& controller) const;

  /// For each `goal` notification.
  void noteReport(const Json& report);
  void abortAll(const std::string& reason);
  void sendFeedback() const;

 private:
  using GoalId = ActionServer::GoalId;

  /// Without an id, it is from the topic.
  void send(const std::optional<GoalId>& id, Json& goal, Arrival arrival);
  void cancel(std::uint64_t number);
  void cancelAll();
  Json feedback() const;
  void finish(const GoalId& id, const std::string& state, const std::string& message);

  Daemon& daemon_;
  const Controller controller_;
  const bool isGripper_;
  /// By the daemon's number.
  std::map<std::uint64_t, std::optional<GoalId>> running_;
  /// Counts the requests to cancel everything, which also concern goals that the daemon has not yet accepted.
  std::uint64_t cancellations_ = 0;
  ActionServer action_;
  std::shared_ptr<Endpoint> topic_;
  Lifetime lifetime_;
};

}  // namespace ros2
