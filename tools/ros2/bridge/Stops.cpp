#include "bridge/Stops.hpp"

#include <cmath>

namespace ros2 {
namespace {

constexpr auto kLongestWaitForStop = std::chrono::seconds(2);

}  // namespace

Stops::Stops(const Options& options, const Environment& environment, Gate& gate)
    : options_(options),
      gate_(gate),
      stopLink_(context_, options.socketPath),
      node_(context_, environment, "rocoma_stop"),
      emergencyStop_(makeStop("emergency_stop")),
      failproofStop_(makeStop("failproof_stop")) {
  if (!options.heartbeatTopic.empty()) {
    leaseLink_.emplace(context_, options.socketPath, Link::Listener{.onDisconnect = [this] { gate_.noteLease({}); }});
    heartbeat_ = subscribe(node_, options.names.resolve(options.heartbeatTopic), "Bool", {.isReliable = false},
                           [this](const Json& message, Arrival arrival) { hearHeartbeat(message, arrival); });
  }
  thread_.post([this] { runToEnd(context_); });
}

Stops::~Stops() {
  context_.stop();
  thread_.finish();
}

Service Stops::makeStop(const std::string& method) {
  return {node_, options_.names.resolve("controller_manager/" + method), "Trigger",
          [this, method](const Json& /*request*/, Arrival arrival, const auto& respond) {
            stop(method, arrival, respond);
          }};
}

/// It is carried out however old it is.
void Stops::stop(const std::string& method, Arrival arrival, const Service::Respond& respond) {
  gate_.noteStopRequest(arrival.receivedAt);
  const auto timer = std::make_shared<boost::asio::steady_timer>(context_, kLongestWaitForStop);
  timer->async_wait([respond](const boost::system::error_code& error) {
    if (!error) {
      respond({{"success", false}, {"message", "the daemon does not answer; use the hardware e-stop"}});
    }
  });
  const auto finish = [timer, respond](const Link::Answer& answer) {
    if (timer->cancel() != 0) {
      const std::string active = answer.error ? "" : answer.result.value("active", "");
      respond({{"success", !answer.error}, {"message", answer.error.value_or(active + " is in command")}});
    }
  };
  const auto send = [this, method](const Link::Callback& callback) {
    stopLink_.connect();
    stopLink_.call(method, {{"reason", "stopped over ROS 2"}}, callback);
  };
  // The connection may have been dead already, as after a restart of the daemon.
  send([send, finish](const Link::Answer& answer) { answer.error ? send(finish) : finish(answer); });
}

/// The daemon times the lease, so it also stops the robot if the bridge hangs or dies.
void Stops::hearHeartbeat(const Json& message, Arrival arrival) {
  const auto timeout = std::chrono::milliseconds(options_.heartbeatTimeoutMs);
  if (options_.maxAge > 0.0 &&
      std::abs(secondsSince(arrival.sentAt)) > std::max(options_.maxAge, 1e-3 * options_.heartbeatTimeoutMs)) {
    gate_.report("a heartbeat is too old, or from the future; synchronize the clocks, or use --max-age 0");
  } else if (message.at("data") == true && !std::exchange(isRenewing_, true)) {
    leaseLink_->call("deadman", {{"timeout_ms", timeout.count()}},
                     [this, until = std::chrono::steady_clock::now() + timeout](const Link::Answer& answer) {
                       isRenewing_ = false;
                       if (!answer.error) {
                         gate_.noteLease(until);
                       }
                     });
  }
}

void runToEnd(boost::asio::io_context& context) {
  while (!context.stopped()) {
    try {
      context.run();
    } catch (const std::exception& error) {
      logLine(error.what());
    }
  }
}

}  // namespace ros2
