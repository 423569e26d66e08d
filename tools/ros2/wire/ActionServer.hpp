#pragma once

#include <optional>

#include "wire/Service.hpp"

namespace ros2 {

/// The three services and two topics of an action. Only the thread of its node may use it. The constructor throws
/// std::runtime_error, and an unknown `id` throws std::out_of_range.
class ActionServer {
 public:
  using GoalId = std::array<std::uint8_t, 16>;

  enum class Status : std::uint8_t { Unknown, Accepted, Executing, Canceling, Succeeded, Canceled, Aborted };

  struct Handlers {
    /// It must lead to `accept` or `reject`, now or later.
    std::function<void(const GoalId& id, Json& goal, Arrival arrival)> onGoal;
    /// It must lead to `finish`.
    std::function<void(const GoalId& id)> onCancel;
  };

  /// `name` is absolute, and `type` is such as `GripperCommand`.
  ActionServer(Node& node, const std::string& name, const std::string& type, Handlers handlers);

  void accept(const GoalId& id);
  void reject(const GoalId& id);
  void rejectUndecided();
  void sendFeedback(const GoalId& id, const Json& feedback) const;
  void finish(const GoalId& id, Status status, const Json& result);
  bool isCanceling(const GoalId& id) const { return goals_.at(id).status == Status::Canceling; }

 private:
  struct Goal {
    /// Unknown until it is accepted.
    Status status = Status::Unknown;
    Service::Respond decide;
    /// A cancel came before it was accepted.
    bool isCancelWaiting = false;
    WallTime receivedAt;
    SteadyTime endedAt;
    Json result;
    std::vector<Service::Respond> waiting;

    bool hasEnded() const { return status >= Status::Succeeded; }
  };

  void receiveGoal(Json& request, Arrival arrival, const Service::Respond& respond);
  void getResult(const Json& request, const Service::Respond& respond);
  void cancel(const Json& request, const Service::Respond& respond);
  void beginCancel(const GoalId& id);
  void setStatus(Goal& goal, Status status);
  void forgetOldGoals();
  void publishStatus() const;

  Handlers handlers_;
  std::map<GoalId, Goal> goals_;
  Publisher feedback_;
  Publisher status_;
  Service sendGoal_;
  Service getResult_;
  Service cancelGoal_;
};

}  // namespace ros2
