#include "bridge/Bridge.hpp"

#include <algorithm>

namespace ros2 {
namespace {

constexpr int kValuesPerSecond = 100;
constexpr int kSamplesPerFeedback = 5;

}  // namespace

Bridge::Bridge(boost::asio::io_context& context, const Options& options, const Environment& environment, Gate& gate)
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
      daemon_{options, gate, link_, goalLink_},
      node_(context, environment, "controller_manager"),
      reports_(node_, daemon_),
      manager_(node_, daemon_),
      poller_(context, std::chrono::seconds(1), [this] { poll(); }) {
  link_.connect();
  if (!link_.isConnected()) {
    logLine("waiting for a daemon on " + options.socketPath);
  }
}

void Bridge::onConnect() {
  logLine("connected to the daemon");
  daemon_.gate.noteStopSeen();
  goalLink_.connect();
  link_.call("subscribe", Json::object());
  link_.call("subscribe_values", {{"rate_hz", kValuesPerSecond}}, [this](const Link::Answer& answer) {
    if (answer.error && link_.isConnected()) {
      daemon_.gate.report("the daemon is too old for this bridge, or refuses it: " + *answer.error);
    }
  });
  poll();
}

void Bridge::onDisconnect() {
  logLine("lost the daemon; waiting for it");
  daemon_.status = daemon_.values = Json::object();
  isDescribed_ = false;
  reports_.publishStatus(/*isAnswering=*/false);
}

void Bridge::onNotification(const std::string& method, const Json& params) {
  if (method == "values" && isDescribed_) {
    daemon_.values = params;
    reports_.publishValues();
    if (++samples_ % kSamplesPerFeedback == 0) {
      std::ranges::for_each(goals_, [](const auto& entry) { entry.second->sendFeedback(); });
    }
  } else if (method == "goal") {
    std::ranges::for_each(goals_, [&](const auto& entry) { entry.second->noteReport(params); });
  } else if (method == "event" && params.at("type") != "warning") {
    if (params.at("type") == "stop") {
      daemon_.gate.noteStopSeen();
    }
    noteStatus(params);
  }
}

/// An answer may be newer than an event that follows it.
void Bridge::noteStatus(const Json& status) {
  if (status.at("sequence") >= daemon_.status.value("sequence", Json(0))) {
    daemon_.status.update(status);
  }
  reports_.publishStatus(/*isAnswering=*/true);
}

/// The timing has no event, and neither has the loading of a controller.
void Bridge::poll() {
  if (!link_.isConnected() || std::exchange(isPolling_, true)) {
    reports_.publishStatus(/*isAnswering=*/false);
    return;
  }
  link_.call("status", Json::object(), [this](const Link::Answer& status) {
    if (!status.error) {
      noteStatus(status.result);
    }
  });
  link_.call("list", Json::object(), [this](const Link::Answer& list) {
    isPolling_ = false;
    if (Catalog catalog(list.result);
        !list.error && (!isDescribed_ || catalog.controllers() != daemon_.catalog.controllers())) {
      link_.call("interfaces", Json::object(), [this, catalog](const Link::Answer& interfaces) {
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
  reports_.describe(interfaces);
  if (daemon_.options.isReadOnly) {
    return;
  }
  const std::vector<Controller>& controllers = daemon_.catalog.controllers();
  std::erase_if(goals_, [&](const auto& entry) {
    return std::ranges::none_of(controllers, std::bind_front(&Goals::serves, entry.second.get()));
  });
  std::vector<Controller> streamed;
  for (const Controller& controller : controllers) {
    if (controller.input == Input::Twist || controller.input == Input::Array) {
      streamed.push_back(controller);
    } else if (controller.input != Input::None && !goals_.contains(controller.name)) {
      tryToCreate(node_, [&] { goals_.emplace(controller.name, std::make_unique<Goals>(node_, daemon_, controller)); });
    }
  }
  if (std::exchange(streamed_, streamed) != streamed) {
    streams_.emplace(node_, daemon_);
  }
}

}  // namespace ros2
