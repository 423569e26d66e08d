#include "bridge/CommandTopics.hpp"

#include <algorithm>
#include <cmath>

namespace ros2 {
namespace {

/// The longest time that a command may wait inside the bridge. It does not depend on the sender's clock.
constexpr auto kLongestWait = std::chrono::milliseconds(250);

/// Throws std::invalid_argument.
Json referencesOf(const Controller& controller, const Json& message, double maxAge) {
  Json values = Json::object();
  if (message.contains("data")) {
    const Json& data = message.at("data");
    if (data.size() != controller.references.size()) {
      throw std::invalid_argument("it needs " + std::to_string(controller.references.size()) + " numbers, and has " +
                                  std::to_string(data.size()));
    }
    for (std::size_t i = 0; i < data.size(); ++i) {
      values[controller.references[i]] = data[i];
    }
  } else {
    const double stamp = message.contains("header") ? toSeconds(message.at("header").at("stamp")) : 0.0;
    if (const double age = secondsSince(WallTime()) - stamp; stamp != 0.0 && maxAge > 0.0 && std::abs(age) > maxAge) {
      throw std::invalid_argument(std::string("its stamp is too far in the ") + (age > 0.0 ? "past" : "future"));
    }
    const Json& twist = message.contains("twist") ? message.at("twist") : message;
    values = {{"base/linear", twist.at("linear").at("x")}, {"base/angular", twist.at("angular").at("z")}};
    if (std::ranges::count(controller.references, "base/lateral") != 0) {
      values["base/lateral"] = twist.at("linear").at("y");
    }
  }
  if (!isFinite(message)) {
    throw std::invalid_argument("it has a number that is not finite");
  }
  return values;
}

}  // namespace

CommandTopics::CommandTopics(Node& node, DaemonClient& daemon) : daemon_(daemon) {
  // By topic and type, since a remapping may join two names.
  std::map<std::pair<std::string, std::string>, std::vector<Controller>> topics;
  for (const Controller& controller : daemon.catalog.controllers()) {
    const auto add = [&](const std::string& name, const char* type) {
      topics[{daemon.options.names.resolve(name), type}].push_back(controller);
    };
    if (controller.input == Input::Array) {
      add(controller.rosName + "/commands", "Float64MultiArray");
    } else if (controller.input == Input::Twist) {
      add("cmd_vel", "Twist");
      add("cmd_vel", "TwistStamped");
      add(controller.rosName + "/cmd_vel", "TwistStamped");
      add(controller.rosName + "/cmd_vel_unstamped", "Twist");
    }
  }
  for (const auto& entry : topics) {
    const std::string& name = entry.first.first;
    const std::string& type = entry.first.second;
    const auto onMessage = [this, name, receivers = entry.second](const Json& message, Arrival arrival) {
      receive(name, receivers, message, arrival);
    };
    tryToCreate(node, [&] {
      const bool isSecondType = type == "TwistStamped" && topics.contains({name, "Twist"});
      if (isSecondType && !stampedNode_) {
        stampedNode_.emplace(node.context(), node.environment(), "rocoma_cmd_vel_stamped");
      }
      readers_.push_back(
          subscribe(isSecondType ? *stampedNode_ : node, name, type, {.isReliable = false, .depth = 1}, onMessage));
    });
  }
}

void CommandTopics::receive(const std::string& topic, const std::vector<Controller>& receivers, const Json& message,
                            Arrival arrival) try {
  const auto active = std::ranges::find_if(receivers, [&](const Controller& controller) {
    return daemon_.catalog.isActive(controller, daemon_.activeController());
  });
  if (active == receivers.end()) {
    throw std::invalid_argument("its controller is not in command");
  }
  queues_[active->receiver].waiting = {topic, referencesOf(*active, message, daemon_.options.maxAge), arrival};
  sendWaiting(active->receiver);
} catch (const std::invalid_argument& error) {
  daemon_.filter.report("a command on " + topic + " is dropped: " + error.what());
}

void CommandTopics::sendWaiting(const std::string& receiver) {
  SendQueue& queue = queues_.at(receiver);
  if (queue.isBusy || !queue.waiting) {
    return;
  }
  const Command command = *std::exchange(queue.waiting, std::nullopt);
  const auto drop = [this, topic = command.topic](const std::string& reason) {
    daemon_.filter.report("a command on " + topic + " is dropped: " + reason);
  };
  if (const auto refusal = daemon_.filter.refusalOf(CommandFilter::Delivery::Stream, command.arrival)) {
    drop(*refusal);
  } else if (std::chrono::steady_clock::now() > command.arrival.receivedAt + kLongestWait) {
    drop("the bridge or the daemon was too slow to take it");
  } else {
    queue.isBusy = true;
    daemon_.link.call("set_reference", {{"controller", receiver}, {"values", command.values}},
                      lifetime_.guard([this, receiver, drop](const DaemonLink::Answer& answer) {
                        if (answer.error) {
                          drop(*answer.error);
                        }
                        queues_.at(receiver).isBusy = false;
                        sendWaiting(receiver);
                      }));
  }
}

}  // namespace ros2
