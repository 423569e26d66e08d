#pragma once

#include "bridge/DaemonClient.hpp"

namespace ros2 {

/// The `commands` and `cmd_vel` topics of all controllers. Main thread only. An endpoint that cannot be created is
/// logged and left out.
class CommandTopics {
 public:
  CommandTopics(Node& node, DaemonClient& daemon);

 private:
  struct Command {
    std::string topic;
    Json values;
    Arrival arrival;
  };
  /// One request for each receiver is in progress at a time, and only the newest command waits behind it.
  struct SendQueue {
    bool isBusy = false;
    std::optional<Command> waiting;
  };

  void receive(const std::string& topic, const std::vector<Controller>& receivers, const Json& message,
               Arrival arrival);
  void sendWaiting(const std::string& receiver);

  DaemonClient& daemon_;
  /// A participant can have only one type for a topic, and `cmd_vel` has two.
  std::optional<Node> stampedNode_;
  std::map<std::string, SendQueue> queues_;
  std::vector<std::shared_ptr<Endpoint>> readers_;
  Lifetime lifetime_;
};

}  // namespace ros2
