#pragma once

#include "bridge/Gate.hpp"
#include "bridge/Link.hpp"
#include "wire/Service.hpp"
#include "workers/Worker.hpp"

namespace ros2 {

/// The two stop services and the dead man. They have their own participant, thread and connections, so that they wait
/// behind nothing else that the bridge does. The constructor throws std::runtime_error.
class Stops {
 public:
  Stops(const Options& options, const Environment& environment, Gate& gate);
  ~Stops();

 private:
  Service makeStop(const std::string& method);
  void stop(const std::string& method, Arrival arrival, const Service::Respond& respond);
  void hearHeartbeat(const Json& message, Arrival arrival);

  const Options& options_;
  Gate& gate_;
  boost::asio::io_context context_;
  Link stopLink_;
  std::optional<Link> leaseLink_;
  bool isRenewing_ = false;
  Node node_;
  Service emergencyStop_;
  Service failproofStop_;
  std::shared_ptr<Endpoint> heartbeat_;
  workers::Worker thread_{"ros2-stops"};
};

/// Until it is stopped. An exception in a handler is logged, and does not end it.
void runToEnd(boost::asio::io_context& context);

}  // namespace ros2
