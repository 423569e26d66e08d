#include "bridge/Bridge.hpp"

#include <algorithm>

namespace ros2 {
namespace {

constexpr int kValuesPerSecond = 100;
constexpr int kSamplesPerFeedback = 5;

}  // namespace

Bridge::Bridge(boost::asio::io_context& context, const Options& options, const Environment& environment,
               CommandFilter& filter)
    : link_(context, options.socketPath,
            {[this] { onConnect(); }, [this] { onDisconnect(); }, std::bind_front(&Bridge::onNotification, this)}),
      goalLink_(context, options.socketPath,
                {nullptr,
                 [this] {
                   for (const auto& [name, goals] : goals_) {
                     goals->abortAll("the connection to the daemon was lost");
                   }
                 },
                 std::bind_front(&Bridge::onNotification, this)}),
      daemon_{options, filter, link_, goalLink_},
      node_(context, environment, "controller_manager"),
      stateTopics_(node_, daemon_),
      manager_(node_, daemon_),
      poller_(context, std::chrono::seconds(1), [this] { poll(); }) {
  link_.connect();
  if (!link_.isConnected()) {
    logLine("waiting for a daemon on " + options.socketPath);
  }
}

void Bridge::onConnect() {
  logLine("connected to the daemon");
  daemon_.filter.noteStopSeen();
  goalLink_.connect();
  link_.call("subscribe", Json::object());
  link_.call("subscribe_values", {{"rate_hz", kValuesPerSecond}}, [this](const DaemonLink::Answer& answer) {
    if (answer.error && link_.isConnected()) {
      daemon_.filter.report("the daemon is too old for this bridge, or refuses it: " + *answer.error);
    }
  });
  poll();
}

void Bridge::onDisconnect() {
  logLine("lost the daemon; waiting for it");
  daemon_.status = daemon_.values = Json::object();
  isDescribed_ = false;
  stateTopics_.publishStatus(/*isAnswering=*/false);
}

void Bridge::onNotification(const std::string& method, const Json& params) {
  if (method == "values" && isDescribed_) {
    daemon_.values = params;
    stateTopics_.publishValues();
    if (++samples_ % kSamplesPerFeedback == 0) {
      std::ranges::for_each(goals_, [](const auto& entry) { entry.second->sendFeedback(); });
    }
  } else if (method == "goal") {
    std::ranges::for_each(goals_, [&](const auto& entry) { entry.second->onGoalReport(params); });
  } else if (method == "event" && params.at("type") != "warning") {
    if (params.at("type") == "stop") {
      daemon_.filter.noteStopSeen();
    }
    updateStatus(params);
  }
}

/// An answer may be newer than an event that follows it.
void Bridge::updateStatus(const Json& status) {
  if (status.at("sequence") >= daemon_.status.value("sequence", Json(0))) {
    daemon_.status.update(status);
  }
  stateTopics_.publishStatus(/*isAnswering=*/true);
}

/// The daemon sends no event when its timing changes, or when it loads a controller.
void Bridge::poll() {
  if (!link_.isConnected() || std::exchange(isPolling_, true)) {
    stateTopics_.publishStatus(/*isAnswering=*/false);
    return;
  }
  link_.call("status", Json::object(), [this](const DaemonLink::Answer& status) {
    if (!status.error) {
      updateStatus(status.result);
    }
  });
  link_.call("list", Json::object(), [this](const DaemonLink::Answer& list) {
    isPolling_ = false;
    if (Catalog catalog(list.result);
        !list.error && (!isDescribed_ || catalog.controllers() != daemon_.catalog.controllers())) {
      link_.call("interfaces", Json::object(), [this, catalog](const DaemonLink::Answer& interfaces) {
        if (!interfaces.error) {
          daemon_.catalog = catalog;
          updateEndpoints(interfaces.result);
        }
      });
    }
  });
}

void Bridge::updateEndpoints(const Json& interfaces) {
  isDescribed_ = true;
  stateTopics_.describe(interfaces);
  if (daemon_.options.isReadOnly) {
    return;
  }
  const std::vector<Controller>& controllers = daemon_.catalog.controllers();
  std::erase_if(goals_, [&](const auto& entry) {
    return std::ranges::none_of(controllers, std::bind_front(&GoalServer::serves, entry.second.get()));
  });
  std::vector<Controller> streamed;
  for (const Controller& controller : controllers) {
    if (controller.input == Input::Twist || controller.input == Input::Array) {
      streamed.push_back(controller);
    } else if (controller.input != Input::None && !goals_.contains(controller.name)) {
      tryToCreate(node_,
                  [&] { goals_.emplace(controller.name, std::make_unique<GoalServer>(node_, daemon_, controller)); });
    }
  }
  if (std::exchange(streamed_, streamed) != streamed) {
    commandTopics_.emplace(node_, daemon_);
  }
}

}  // namespace ros2
