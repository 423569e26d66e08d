#pragma once

#include "bridge/CommandTopics.hpp"
#include "bridge/GoalServer.hpp"
#include "bridge/ManagerServices.hpp"
#include "bridge/StateTopics.hpp"

namespace ros2 {

/// Keeps ROS endpoints for each of the daemon's controllers. The stop services are separate. Only the thread that runs
/// `context` may use it. The constructor throws std::runtime_error.
class Bridge {
 public:
  Bridge(boost::asio::io_context& context, const Options& options, const Environment& environment,
         CommandFilter& filter);

 private:
  void onConnect();
  void onDisconnect();
  void onNotification(const std::string& method, const Json& params);
  void updateStatus(const Json& status);
  void poll();
  void updateEndpoints(const Json& interfaces);

  DaemonLink link_;
  DaemonLink goalLink_;
  DaemonClient daemon_;
  Node node_;
  StateTopics stateTopics_;
  ManagerServices manager_;
  /// The endpoints stay while there is no daemon, so that clients need not discover them again.
  std::map<std::string, std::unique_ptr<GoalServer>> goals_;
  std::optional<CommandTopics> commandTopics_;
  std::vector<Controller> streamed_;
  bool isPolling_ = false;
  bool isDescribed_ = false;
  std::uint64_t samples_ = 0;
  PeriodicTimer poller_;
};

}  // namespace ros2
