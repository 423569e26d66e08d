#pragma once

#include "bridge/DaemonClient.hpp"

namespace ros2 {

/// Publishes joint states, odometry and diagnostics. Main thread only. The constructor throws std::runtime_error.
class StateTopics {
 public:
  StateTopics(Node& node, const DaemonClient& daemon);

  /// Call it after the catalog has changed, with the result of the daemon's method `interfaces`.
  void describe(const Json& interfaces);
  void publishValues();
  /// `isAnswering` is false if the daemon is gone or hangs.
  void publishStatus(bool isAnswering);

 private:
  void publishJointStates(const Json& stamp) const;
  void publishOdometry(const Controller& base, const Json& stamp) const;

  Node& node_;
  const DaemonClient& daemon_;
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
