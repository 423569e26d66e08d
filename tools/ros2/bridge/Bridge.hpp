#pragma once

#include "bridge/Goals.hpp"
#include "bridge/Manager.hpp"
#include "bridge/Reports.hpp"
#include "bridge/Streams.hpp"

namespace ros2 {

/// All of the bridge but its stops. It follows the daemon, and keeps an endpoint for each of its controllers. The
/// thread that runs `context`. The constructor throws std::runtime_error.
class Bridge {
 public:
  Bridge(boost::asio::io_context& context, const Options& options, const Environment& environment, Gate& gate);

 private:
  void onConnect();
  void onDisconnect();
  void onNotification(const std::string& method, const Json& params);
  void noteStatus(const Json& status);
  void poll();
  void updateEndpoints(const Json& interfaces);

  Link link_;
  Link goalLink_;
  Daemon daemon_;
  Node node_;
  Reports reports_;
  Manager manager_;
  /// The endpoints stay while the daemon is away, so that the clients need not find them again.
  std::map<std::string, std::unique_ptr<Goals>> goals_;
  std::optional<Streams> streams_;
  std::vector<Controller> streamed_;
  bool isPolling_ = false;
  bool isDescribed_ = false;
  std::uint64_t samples_ = 0;
  Repeater poller_;
};

}  // namespace ros2
