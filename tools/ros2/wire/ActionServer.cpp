#include "wire/ActionServer.hpp"

#include <algorithm>

namespace ros2 {
namespace {

constexpr auto kTimeToKeepResult = std::chrono::minutes(15);
/// Every status message lists them all.
constexpr std::size_t kMaxGoals = 100;
constexpr std::size_t kMaxWaitingForResult = 100;
constexpr int kCancelAccepted = 0, kCancelRejected = 1, kCancelUnknown = 2, kCancelTooLate = 3;

}  // namespace

ActionServer::ActionServer(Node& node, const std::string& name, const std::string& type, Handlers handlers)
    : handlers_(std::move(handlers)),
      feedback_(node, name + "/_action/feedback", type + "_FeedbackMessage"),
      status_(node, name + "/_action/status", "GoalStatusArray", {.isLatched = true, .depth = 1}),
      sendGoal_(
          node, name + "/_action/send_goal", type + "_SendGoal",
          [this](Json& request, Arrival arrival, const auto& respond) { receiveGoal(request, arrival, respond); }),
      getResult_(node, name + "/_action/get_result", type + "_GetResult",
                 [this](Json& request, Arrival /*arrival*/, const auto& respond) { getResult(request, respond); }),
      cancelGoal_(node, name + "/_action/cancel_goal", "CancelGoal",
                  [this](Json& request, Arrival /*arrival*/, const auto& respond) { cancel(request, respond); }) {
  publishStatus();
}

void ActionServer::receiveGoal(Json& request, Arrival arrival, const Service::Respond& respond) {
  const auto id = request.at("goal_id").get<GoalId>();
  forgetOldGoals();
  if (goals_.contains(id) || goals_.size() >= kMaxGoals) {
    respond({{"accepted", false}});
    return;
  }
  goals_[id] = {.decide = respond, .receivedAt = std::chrono::system_clock::now()};
  handlers_.onGoal(id, request.at("goal"), arrival);
}

void ActionServer::accept(const GoalId& id) {
  Goal& goal = goals_.at(id);
  std::exchange(goal.decide, nullptr)({{"accepted", true}, {"stamp", toStamp(goal.receivedAt)}});
  setStatus(goal, Status::Accepted);
  goal.isCancelWaiting ? beginCancel(id) : setStatus(goal, Status::Executing);
}

void ActionServer::reject(const GoalId& id) {
  goals_.at(id).decide({{"accepted", false}});
  goals_.erase(id);
}

void ActionServer::rejectUndecided() {
  for (auto entry = goals_.begin(); entry != goals_.end();) {
    if (const auto& [id, goal] = *entry++; goal.status == Status::Unknown) {
      reject(GoalId(id));
    }
  }
}

void ActionServer::sendFeedback(const GoalId& id, const Json& feedback) const {
  feedback_.publish({{"goal_id", id}, {"feedback", feedback}});
}

void ActionServer::finish(const GoalId& id, Status status, const Json& result) {
  Goal& goal = goals_.at(id);
  if (status == Status::Canceled && goal.status != Status::Canceling) {
    setStatus(goal, Status::Canceling);  // No other state leads there.
  }
  goal.result = result;
  goal.endedAt = std::chrono::steady_clock::now();
  setStatus(goal, status);
  for (const Service::Respond& respond : std::exchange(goal.waiting, {})) {
    respond({{"status", status}, {"result", result}});
  }
}

void ActionServer::getResult(const Json& request, const Service::Respond& respond) {
  const auto found = goals_.find(request.at("goal_id").get<GoalId>());
  if (found == goals_.end() || found->second.waiting.size() >= kMaxWaitingForResult) {
    respond({{"status", Status::Unknown}});
  } else if (Goal& goal = found->second; goal.hasEnded() || goal.status == Status::Unknown) {
    respond({{"status", goal.status}, {"result", goal.result}});
  } else {
    goal.waiting.push_back(respond);
  }
}

void ActionServer::cancel(const Json& request, const Service::Respond& respond) {
  const auto wanted = request.at("goal_info").at("goal_id").get<GoalId>();
  const double until = toSeconds(request.at("goal_info").at("stamp"));
  const bool isForAll = wanted == GoalId() && until == 0.0;
  std::vector<GoalId> chosen;
  Json canceling = Json::array();
  for (const auto& [id, goal] : goals_) {
    const bool isSelected = isForAll || id == wanted || toSeconds(toStamp(goal.receivedAt)) <= until;
    if (isSelected && !goal.hasEnded()) {
      chosen.push_back(id);
      canceling.push_back({{"goal_id", id}, {"stamp", toStamp(goal.receivedAt)}});
    }
  }
  int code = chosen.empty() ? kCancelRejected : kCancelAccepted;
  if (chosen.empty() && wanted != GoalId()) {
    code = goals_.contains(wanted) && goals_.at(wanted).hasEnded() ? kCancelTooLate : kCancelUnknown;
  }
  respond({{"return_code", code}, {"goals_canceling", canceling}});
  for (const GoalId& id : chosen) {
    beginCancel(id);
  }
}

void ActionServer::beginCancel(const GoalId& id) {
  if (Goal& goal = goals_.at(id); goal.status == Status::Unknown) {
    goal.isCancelWaiting = true;
  } else {
    setStatus(goal, Status::Canceling);
    handlers_.onCancel(id);
  }
}

void ActionServer::setStatus(Goal& goal, Status status) {
  if (std::exchange(goal.status, status) != status) {
    publishStatus();
  }
}

void ActionServer::forgetOldGoals() {
  const auto now = std::chrono::steady_clock::now();
  const auto endOf = [&](const auto& entry) { return entry.second.hasEnded() ? entry.second.endedAt : now; };
  std::erase_if(goals_, [&](const auto& entry) { return endOf(entry) + kTimeToKeepResult < now; });
  if (const auto oldest = std::ranges::min_element(goals_, {}, endOf);
      goals_.size() >= kMaxGoals && oldest->second.hasEnded()) {
    goals_.erase(oldest);
  }
}

void ActionServer::publishStatus() const {
  Json list = Json::array();
  for (const auto& [id, goal] : goals_) {
    if (goal.status != Status::Unknown) {
      list.push_back({{"goal_info", {{"goal_id", id}, {"stamp", toStamp(goal.receivedAt)}}}, {"status", goal.status}});
    }
  }
  status_.publish({{"status_list", list}});
}

}  // namespace ros2
