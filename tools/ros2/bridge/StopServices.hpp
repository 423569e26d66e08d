#pragma once

#include "bridge/CommandFilter.hpp"
#include "bridge/DaemonLink.hpp"
#include "wire/Service.hpp"
#include "workers/Worker.hpp"

namespace ros2 {

/// The two stop services and the heartbeat. They have their own participant, thread and connections, so that nothing
/// else in the bridge can delay them. Create it on the main thread. The constructor throws std::runtime_error.
class StopServices {
 public:
  StopServices(const Options& options, const Environment& environment, CommandFilter& filter);
  ~StopServices();

 private:
  Service makeStop(const std::string& method);
  void stop(const std::string& method, Arrival arrival, const Service::Respond& respond);
  void onHeartbeat(const Json& message, Arrival arrival);

  const Options& options_;
  CommandFilter& filter_;
  boost::asio::io_context context_;
  DaemonLink stopLink_;
  std::optional<DaemonLink> heartbeatLink_;
  bool isRenewing_ = false;
  Node node_;
  Service emergencyStop_;
  Service failproofStop_;
  std::shared_ptr<Endpoint> heartbeat_;
  workers::Worker thread_{"ros2-stops"};
};

/// Runs `context` on the calling thread. An exception in a handler is logged, and the loop continues.
void runUntilStopped(boost::asio::io_context& context);

}  // namespace ros2
