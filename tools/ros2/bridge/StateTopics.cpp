#include "bridge/StateTopics.hpp"

#include <algorithm>
#include <cmath>

namespace ros2 {
namespace {

constexpr int kOk = 0, kWarning = 1, kError = 2, kStale = 3;

std::set<std::string> odometryTopicsOf(const Controller& base, const Names& names) {
  return {names.resolve("odom"), names.resolve(base.rosName + "/odom")};
}

Json keyValuesOf(const Json& status, const std::vector<std::pair<const char*, const char*>>& pointers) {
  Json values = Json::array();
  for (const auto& [key, text] : pointers) {
    const Json::json_pointer pointer(text);
    const Json value = status.contains(pointer) ? status.at(pointer) : Json("");
    values.push_back({{"key", key}, {"value", value.is_string() ? value.get<std::string>() : value.dump()}});
  }
  return values;
}

}  // namespace

StateTopics::StateTopics(Node& node, const DaemonClient& daemon)
    : node_(node),
      daemon_(daemon),
      jointStates_(node, daemon.options.names.resolve("joint_states"), "JointState"),
      diagnostics_(node, daemon.options.names.resolve("/diagnostics"), "DiagnosticArray"),
      activeController_(node, daemon.options.names.resolve("notify_active_controller"), "String",
                        {.isLatched = true, .depth = 1}) {}

void StateTopics::describe(const Json& interfaces) {
  joints_.clear();
  for (const Json& interface : interfaces) {
    if (const Json joint = interface.value("joint", Json());
        joint.is_string() && std::ranges::count(joints_, joint.get<std::string>()) == 0) {
      joints_.push_back(joint);
      const Json& flag = interface.at("stale_flag");
      staleFlags_[joint] = flag.is_null() ? "" : flag;
    }
  }
  for (const Controller& controller : daemon_.catalog.controllers()) {
    if (!controller.hasOdometry) {
      continue;
    }
    for (const std::string& topic : odometryTopicsOf(controller, daemon_.options.names)) {
      tryToCreate(node_, [&] { odometry_.try_emplace(topic, node_, topic, "Odometry"); });
    }
    if (!transforms_) {
      tryToCreate(node_, [&] {
        transforms_.emplace(node_, daemon_.options.names.resolve("/tf"), "TFMessage", Qos{.depth = 100});
      });
    }
  }
}

void StateTopics::publishValues() {
  if (std::exchange(publishedTick_, daemon_.values.at("tick")) == daemon_.values.at("tick")) {
    return;
  }
  const Json stamp = toStamp(std::chrono::system_clock::now());
  publishJointStates(stamp);
  const auto& controllers = daemon_.catalog.controllers();
  const auto base = std::ranges::find_if(controllers, [&](const Controller& controller) {
    return controller.hasOdometry && !daemon_.valueOf(controller.name, "odometry/x").is_null();
  });
  if (base != controllers.end()) {
    publishOdometry(*base, stamp);
  }
}

void StateTopics::publishJointStates(const Json& stamp) const {
  Json message = {{"header", {{"stamp", stamp}}}};
  for (const std::string& joint : joints_) {
    const bool hasReading =
        !daemon_.stateOf(joint + "/position").is_null() || !daemon_.stateOf(joint + "/velocity").is_null();
    if (hasReading && daemon_.stateOf(staleFlags_.at(joint)) != 1.0) {
      message["name"].push_back(joint);
      for (const std::string quantity : {"position", "velocity", "effort"}) {
        message[quantity].push_back(daemon_.stateOf(std::string(joint).append("/").append(quantity)));
      }
    }
  }
  for (const char* quantity : {"velocity", "effort"}) {
    if (const Json& values = message[quantity];
        std::all_of(values.begin(), values.end(), std::mem_fn(&Json::is_null))) {
      message.erase(quantity);
    }
  }
  if (message.contains("name")) {
    jointStates_.publish(message);
  }
}

void StateTopics::publishOdometry(const Controller& base, const Json& stamp) const {
  const auto number = [&](const char* name) {
    const Json value = daemon_.valueOf(base.name, name);
    return value.is_null() ? 0.0 : value.get<double>();
  };
  const Json header = {{"stamp", stamp}, {"frame_id", daemon_.options.odomFrame}};
  const Json position = {{"x", number("odometry/x")}, {"y", number("odometry/y")}};
  const Json rotation = {{"z", std::sin(number("odometry/yaw") / 2)}, {"w", std::cos(number("odometry/yaw") / 2)}};
  const Json twist = {{"linear", {{"x", number("base/linear/feedback")}, {"y", number("base/lateral/feedback")}}},
                      {"angular", {{"z", number("base/angular/feedback")}}}};
  for (const std::string& topic : odometryTopicsOf(base, daemon_.options.names)) {
    if (odometry_.contains(topic)) {
      odometry_.at(topic).publish({{"header", header},
                                   {"child_frame_id", daemon_.options.baseFrame},
                                   {"position", position},
                                   {"orientation", rotation},
                                   {"twist", twist}});
    }
  }
  const Json transform = {{"header", header},
                          {"child_frame_id", daemon_.options.baseFrame},
                          {"transform", {{"translation", position}, {"rotation", rotation}}}};
  if (transforms_) {
    transforms_->publish({{"transforms", Json::array({transform})}});
  }
}

void StateTopics::publishStatus(bool isAnswering) {
  const Json& status = daemon_.status;
  const Controller* const controller = daemon_.catalog.find(daemon_.activeController());
  const std::string active = controller != nullptr ? controller->rosName : daemon_.inCommand();
  if (std::exchange(publishedActive_, active) != active) {
    activeController_.publish({{"data", active}});
  }

  const Json cause = status.value("cause", Json());
  const bool isOk = status.value("state", "") == "ok";
  const int unlatched = isOk ? kOk : kWarning;
  const int level = status.value("latched", false) || !cause.is_null() ? kError : unlatched;
  const std::string inCommand = active + " is in command";
  const std::string message = cause.is_null() ? inCommand : cause.value("message", "") + "; " + inCommand;
  const std::string prefix = daemon_.options.names.resolve("controller_manager").substr(1) + ": ";
  const std::string robot = status.value(Json::json_pointer("/robot/name"), "");

  const Json layers = {{"level", isAnswering ? level : kStale},
                       {"name", prefix + "stop layers"},
                       {"message", isAnswering ? message : "the daemon does not answer"},
                       {"hardware_id", robot},
                       {"values", keyValuesOf(status, {{"layer", "/state"},
                                                       {"active", "/active"},
                                                       {"latched", "/latched"},
                                                       {"cause", "/cause/kind"},
                                                       {"cause_controller", "/cause/controller"},
                                                       {"cause_message", "/cause/message"},
                                                       {"at_rest", "/at_rest"},
                                                       {"robot", "/robot/state"}})}};
  const Json timing = {{"level", isAnswering ? kOk : kStale},
                       {"name", prefix + "timing"},
                       {"hardware_id", robot},
                       {"values", keyValuesOf(status, {{"period_us", "/timing/period_us"},
                                                       {"wakeup_latency_p99_us", "/timing/wakeup_latency_us/p99"},
                                                       {"wakeup_latency_max_us", "/timing/wakeup_latency_us/max"},
                                                       {"tick_p99_us", "/timing/tick_us/p99"},
                                                       {"tick_max_us", "/timing/tick_us/max"},
                                                       {"overruns", "/timing/overruns"},
                                                       {"missed_periods", "/timing/missed_periods"}})}};
  const bool lacksHeartbeat = daemon_.filter.lacksHeartbeat();
  const Json bridge = {{"level", lacksHeartbeat ? kWarning : kOk},
                       {"name", prefix + "bridge"},
                       {"message", lacksHeartbeat ? "there is no heartbeat" : ""},
                       {"hardware_id", robot},
                       {"values", Json::array({{{"key", "last_refusal"}, {"value", daemon_.filter.lastProblem()}}})}};
  diagnostics_.publish({{"header", {{"stamp", toStamp(std::chrono::system_clock::now())}}},
                        {"status", Json::array({layers, timing, bridge})}});
}

}  // namespace ros2
