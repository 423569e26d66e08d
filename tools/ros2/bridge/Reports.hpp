#pragma once

#include "bridge/Daemon.hpp"

namespace ros2 {

/// The topics that tell what the robot and the daemon do. The main thread.
class Reports {
 public:
  Reports(Node& node, const Daemon& daemon);

  /// After the catalog has changed. `interfaces` is the result of that method.
  void describe(const Json& interfaces);
  void publishValues();
  /// `isAnswering` is false if the daemon is gone or hangs.
  void publishStatus(bool isAnswering);

 private:
  void publishJointStates(const Json& stamp) const;
  void publishOdometry(const Controller& base, const Json& stamp) const;

  Node& node_;
  const Daemon& daemon_;
  Strings joints_;
  /// By joint: the state that is 1 while its readings are out of date.
  std::map<std::string, std::string> staleFlags_;
  Publisher jointStates_;
  Publisher diagnostics_;
  Publisher activeController_;
  std::optional<Publisher> transforms_;
  /// By topic.
  std::map<std::string, Publisher> odometry_;
  std::optional<std::string> publishedActive_;
  Json publishedTick_;
};

}  // namespace ros2
