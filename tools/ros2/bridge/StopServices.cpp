#include "bridge/StopServices.hpp"

#include <cmath>

namespace ros2 {
namespace {

constexpr auto kLongestWaitForStop = std::chrono::seconds(2);

}  // namespace

StopServices::StopServices(const Options& options, const Environment& environment, CommandFilter& filter)
    : options_(options),
      filter_(filter),
      stopLink_(context_, options.socketPath),
      node_(context_, environment, "rocoma_stop"),
      emergencyStop_(makeStop("emergency_stop")),
      failproofStop_(makeStop("failproof_stop")) {
  if (!options.heartbeatTopic.empty()) {
    heartbeatLink_.emplace(context_, options.socketPath,
                           DaemonLink::Listener{.onDisconnect = [this] { filter_.setHeartbeatDeadline({}); }});
    heartbeat_ = subscribe(node_, options.names.resolve(options.heartbeatTopic), "Bool", {.isReliable = false},
                           [this](const Json& message, Arrival arrival) { onHeartbeat(message, arrival); });
  }
  thread_.post([this] { runUntilStopped(context_); });
}

StopServices::~StopServices() {
  context_.stop();
  thread_.finish();
}

Service StopServices::makeStop(const std::string& method) {
  return {node_, options_.names.resolve("controller_manager/" + method), "Trigger",
          [this, method](const Json& /*request*/, Arrival arrival, const auto& respond) {
            stop(method, arrival, respond);
          }};
}

/// The age of the request is not checked, because a late stop is still wanted.
void StopServices::stop(const std::string& method, Arrival arrival, const Service::Respond& respond) {
  filter_.noteStopRequest(arrival.receivedAt);
  const auto timer = std::make_shared<boost::asio::steady_timer>(context_, kLongestWaitForStop);
  timer->async_wait([respond](const boost::system::error_code& error) {
    if (!error) {
      respond({{"success", false}, {"message", "the daemon does not answer; use the hardware e-stop"}});
    }
  });
  const auto finish = [timer, respond](const DaemonLink::Answer& answer) {
    if (timer->cancel() != 0) {
      const std::string active = answer.error ? "" : answer.result.value("active", "");
      respond({{"success", !answer.error}, {"message", answer.error.value_or(active + " is in command")}});
    }
  };
  const auto send = [this, method](const DaemonLink::Callback& callback) {
    stopLink_.connect();
    stopLink_.call(method, {{"reason", "stopped over ROS 2"}}, callback);
  };
  // The connection may already be broken, for example after a restart of the daemon. So it tries twice.
  send([send, finish](const DaemonLink::Answer& answer) { answer.error ? send(finish) : finish(answer); });
}

/// The timer runs in the daemon, so it also stops the robot if the bridge hangs or dies.
void StopServices::onHeartbeat(const Json& message, Arrival arrival) {
  const auto timeout = std::chrono::milliseconds(options_.heartbeatTimeoutMs);
  if (options_.maxAge > 0.0 &&
      std::abs(secondsSince(arrival.sentAt)) > std::max(options_.maxAge, 1e-3 * options_.heartbeatTimeoutMs)) {
    filter_.report("a heartbeat is too old, or from the future; synchronize the clocks, or use --max-age 0");
  } else if (message.at("data") == true && !std::exchange(isRenewing_, true)) {
    heartbeatLink_->call("deadman", {{"timeout_ms", timeout.count()}},
                         [this, until = std::chrono::steady_clock::now() + timeout](const DaemonLink::Answer& answer) {
                           isRenewing_ = false;
                           if (!answer.error) {
                             filter_.setHeartbeatDeadline(until);
                           }
                         });
  }
}

void runUntilStopped(boost::asio::io_context& context) {
  while (!context.stopped()) {
    try {
      context.run();
    } catch (const std::exception& error) {
      logLine(error.what());
    }
  }
}

}  // namespace ros2
