#include "bridge/GoalServer.hpp"

#include <algorithm>
#include <cmath>

namespace ros2 {
namespace {

constexpr int kSuccess = 0, kInvalidGoal = -1, kPathTolerance = -4, kGoalTolerance = -5;
/// A start that is further ahead comes from another clock.
constexpr double kLongestDelay = 60.0;

/// Converts a FollowJointTrajectory goal to the daemon's format. Throws std::invalid_argument.
void convertTrajectory(Json& goal, double maxAge) {
  for (const char* key : {"component_path_tolerance", "component_goal_tolerance", "multi_dof_trajectory"}) {
    if (const Json& part = goal[key]; !(part.is_object() ? part.at("points") : part).empty()) {
      throw std::invalid_argument(std::string(key) + " is not supported");
    }
    goal.erase(key);
  }
  Json& trajectory = goal.at("trajectory");
  const double stamp = toSeconds(trajectory.at("header").at("stamp"));
  const double delay = stamp == 0.0 || maxAge == 0.0 ? 0.0 : stamp - secondsSince(WallTime());
  if (delay < -maxAge || delay > kLongestDelay) {
    throw std::invalid_argument("its stamp is " + std::to_string(std::abs(delay)) + " s in the " +
                                (delay < 0.0 ? "past" : "future") + "; a stamp of zero means now");
  }
  trajectory.erase("header");
  // If the sender's clock is a little ahead, a shift would make the joints move quickly to the starting point.
  const double shift = delay > workers::toSeconds(kClockTolerance) ? delay : 0.0;
  for (Json& point : trajectory.at("points")) {
    point["time_from_start"] = toSeconds(point.at("time_from_start")) + shift;
  }
}

int errorCodeOf(const std::string& message) {
  if (message.find("tolerance of the path") != std::string::npos) {
    return kPathTolerance;
  }
  return message.find("tolerance of the goal") != std::string::npos ||
                 message.find("is at the goal") != std::string::npos
             ? kGoalTolerance
             : kInvalidGoal;
}

/// The robot's name for the joint, which differs from the controller's own if it has a `remap`.
const std::string& gripperJointOf(const Controller& gripper) {
  return (gripper.claimedJoints.empty() ? gripper.joints : gripper.claimedJoints).at(0);
}

}  // namespace

GoalServer::GoalServer(Node& node, DaemonClient& daemon, Controller controller)
    : daemon_(daemon),
      controller_(std::move(controller)),
      isGripper_(controller_.input == Input::Gripper),
      action_(node,
              daemon.options.names.resolve(controller_.rosName +
                                           (isGripper_ ? "/gripper_cmd" : "/follow_joint_trajectory")),
              isGripper_ ? "GripperCommand" : "FollowJointTrajectory",
              {[this](const GoalId& id, Json& goal, Arrival arrival) { send(id, goal, arrival); },
               [this](const GoalId& id) {
                 for (const auto& [number, other] : running_) {
                   if (other == id) {
                     cancel(number);
                   }
                 }
               }}) {
  if (isGripper_) {
    return;
  }
  topic_ = subscribe(node, daemon.options.names.resolve(controller_.rosName + "/joint_trajectory"), "JointTrajectory",
                     {}, [this](Json& trajectory, Arrival arrival) {
                       if (trajectory.at("points").empty()) {  // As in ros2_control.
                         cancelAll();
                         return;
                       }
                       Json goal = {{"trajectory", std::move(trajectory)}};
                       send(std::nullopt, goal, arrival);
                     });
}

GoalServer::~GoalServer() {
  try {
    cancelAll();
    abortAll("the bridge has ended, or the controller has been unloaded or changed");
    action_.rejectUndecided();
  } catch (const std::exception& error) {
    logLine(error.what());
  }
}

bool GoalServer::serves(const Controller& controller) const {
  const auto usedFields = [](const Controller& c) {
    return std::tie(c.name, c.rosName, c.input, c.receiver, c.joints);
  };
  return usedFields(controller) == usedFields(controller_) &&
         (!isGripper_ || gripperJointOf(controller) == gripperJointOf(controller_));
}

/// Tries the main connection first, because a large goal may be blocking the other one.
void GoalServer::cancel(std::uint64_t number) {
  daemon_.link.call("cancel_goal", {{"id", number}}, lifetime_.guard([this, number](const DaemonLink::Answer& answer) {
    if (answer.error && running_.contains(number)) {
      daemon_.goalLink.call("cancel_goal", {{"id", number}});
    }
  }));
}

void GoalServer::cancelAll() {
  ++cancellations_;
  for (const auto& goal : running_) {
    cancel(goal.first);
  }
}

void GoalServer::send(const std::optional<GoalId>& id, Json& goal, Arrival arrival) {
  const auto refuse = [this, id](const std::string& reason) {
    daemon_.filter.report("a goal for " + controller_.rosName + " is refused: " + reason);
    if (id) {
      action_.reject(*id);
    }
  };
  try {
    if (const auto refusal = daemon_.filter.refusalOf(CommandFilter::Delivery::Request, arrival)) {
      throw std::invalid_argument(*refusal);
    }
    if (!isFinite(goal)) {
      throw std::invalid_argument("it has a number that is not finite");
    }
    if (controller_.name != controller_.receiver && daemon_.activeController() != controller_.name) {
      throw std::invalid_argument("it is not in command; switch first");
    }
    if (isGripper_) {
      goal["max_effort"] = std::max(goal.at("max_effort").get<double>(), 0.0);  // Both mean no limit.
    } else {
      convertTrajectory(goal, daemon_.options.maxAge);
    }
  } catch (const std::exception& error) {
    refuse(error.what());
    return;
  }
  daemon_.goalLink.call(
      "send_goal", {{"controller", controller_.receiver}, {"cancel_on_disconnect", true}, {"goal", std::move(goal)}},
      lifetime_.guard([this, id, refuse, arrival, before = cancellations_](const DaemonLink::Answer& answer) {
        if (answer.error) {
          refuse(*answer.error);
          return;
        }
        running_[answer.result.at("id")] = id;
        if (id) {
          action_.accept(*id);
        }
        if (before != cancellations_ || daemon_.filter.precedesLastStop(arrival)) {
          cancel(answer.result.at("id"));
        }
      }));
}

void GoalServer::onGoalReport(const Json& report) {
  const auto goal = running_.find(report.at("id"));
  if (goal == running_.end() || report.at("state") == "running") {
    return;
  }
  const std::optional<GoalId> id = running_.extract(goal).mapped();
  if (report.at("state") == "failed") {
    daemon_.filter.report("a goal for " + controller_.rosName + " has failed: " + report.value("message", ""));
  }
  if (id && isGripper_) {  // Its result has the position, and the latest values may be from before its end.
    daemon_.link.call("read", Json::object(),
                      lifetime_.guard([this, id = *id, report](const DaemonLink::Answer& answer) {
                        if (!answer.error) {
                          daemon_.values.update(answer.result);
                        }
                        finish(id, report.at("state"), report.at("message"));
                      }));
  } else if (id) {
    finish(*id, report.at("state"), report.at("message"));
  }
}

void GoalServer::abortAll(const std::string& reason) {
  for (const auto& [number, id] : std::exchange(running_, {})) {
    if (id) {
      finish(*id, "aborted", reason);
    }
  }
}

void GoalServer::finish(const GoalId& id, const std::string& state, const std::string& message) {
  using Status = ActionServer::Status;
  const Status otherwise = state == "cancelled" ? Status::Canceled : Status::Aborted;
  const Status status = state == "succeeded" ? Status::Succeeded : otherwise;
  Json result;
  if (isGripper_) {
    result = feedback();
    result["stalled"] = status == Status::Succeeded && message.starts_with("stalled");
    result["reached_goal"] = status == Status::Succeeded && message.starts_with("reached");
  } else {
    const bool isSuccess = status == Status::Succeeded || (status == Status::Canceled && action_.isCanceling(id));
    result = {{"error_code", isSuccess ? kSuccess : errorCodeOf(state == "failed" ? message : "")},
              {"error_string", message}};
  }
  action_.finish(id, status, result);
}

void GoalServer::sendFeedback() const {
  if (running_.empty() || daemon_.valueOf(controller_.receiver, controller_.joints.at(0) + "/reference").is_null()) {
    return;
  }
  if (const auto& id = running_.rbegin()->second) {
    action_.sendFeedback(*id, feedback());
  }
}

Json GoalServer::feedback() const {
  if (isGripper_) {
    const std::string& joint = gripperJointOf(controller_);
    const Json effort = daemon_.stateOf(joint + "/effort");
    return {{"position", daemon_.stateOf(joint + "/position")},
            {"effort", effort.is_null() ? Json(0.0) : effort},
            {"stalled", daemon_.valueOf(controller_.receiver, controller_.joints.at(0) + "/stalled") == 1.0}};
  }
  Json message = {{"header", {{"stamp", toStamp(std::chrono::system_clock::now())}}},
                  {"joint_names", controller_.joints}};
  for (const std::string& joint : controller_.joints) {
    for (const auto& [field, value] :
         {std::pair("desired", "/reference"), {"actual", "/feedback"}, {"error", "/error"}}) {
      message[field]["positions"].push_back(daemon_.valueOf(controller_.receiver, joint + value));
    }
    if (const Json velocity = daemon_.stateOf(joint + "/velocity"); !velocity.is_null()) {
      message["actual"]["velocities"].push_back(velocity);
    }
  }
  if (message["actual"]["velocities"].size() != controller_.joints.size()) {
    message["actual"].erase("velocities");
  }
  return message;
}

}  // namespace ros2
