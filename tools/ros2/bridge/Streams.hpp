#pragma once

#include "bridge/Daemon.hpp"

namespace ros2 {

/// The `commands` and `cmd_vel` topics of all controllers. The main thread.
class Streams {
 public:
  Streams(Node& node, Daemon& daemon);

 private:
  struct Command {
    std::string topic;
    Json values;
    Arrival arrival;
  };
  /// One request for each receiver is on its way at a time, and only the newest command waits behind it.
  struct Outbox {
    bool isBusy = false;
    std::optional<Command> waiting;
  };

  void receive(const std::string& topic, const std::vector<Controller>& receivers, const Json& message,
               Arrival arrival);
  void sendWaiting(const std::string& receiver);

  Daemon& daemon_;
  /// A participant can have only one type for a topic, and `cmd_vel` has two.
  std::optional<Node> stampedNode_;
  std::map<std::string, Outbox> outboxes_;
  std::vector<std::shared_ptr<Endpoint>> readers_;
  Lifetime lifetime_;
};

}  // namespace ros2
