#pragma once

#include <atomic>
#include <set>

#include "wire/Codec.hpp"
#include "wire/Handlers.hpp"
#include "wire/Names.hpp"

namespace ros2 {

/// What all nodes of the program share. It does not change.
struct Environment {
  Network network;
  Names names;
  const Messages& messages;
  /// Gets a sentence about input that was dropped. It runs on the thread of any node.
  std::function<void(const std::string&)> onProblem;
};

/// A ROS node with a DDS participant of its own. Only the thread that runs `context` may use it and its endpoints, and
/// it must outlive them. Its functions throw std::runtime_error.
class Node {
 public:
  Node(boost::asio::io_context& context, const Environment& environment, std::string name);

  boost::asio::io_context& context() const { return context_; }
  const Environment& environment() const { return environment_; }

  // These take the names of DDS, and list the endpoint in the graph for as long as it lives.

  std::shared_ptr<Writer> makeWriter(const std::string& topic, const Type& type, const Qos& qos);
  /// `onSample` runs on the node's thread. Under a flood, samples are dropped.
  std::shared_ptr<Endpoint> makeReader(const std::string& topic, const Type& type, const Qos& qos,
                                       std::function<void(Sample&)> onSample);

 private:
  template <class EndpointType>
  std::shared_ptr<EndpointType> addToGraph(std::unique_ptr<EndpointType> endpoint, std::set<Guid>& list);
  void scheduleGraphUpdate();

  boost::asio::io_context& context_;
  const Environment& environment_;
  std::string name_;
  Participant participant_;
  std::unique_ptr<Writer> graph_;
  std::set<Guid> readers_, writers_;
  bool isGraphUpdatePending_ = false;
  Lifetime lifetime_;
};

/// Runs `create`, and reports its failure as a problem. So the other endpoints are still created.
void tryToCreate(const Node& node, const std::function<void()>& create);

/// Only the thread of its node may use it. The constructor throws std::runtime_error.
class Publisher {
 public:
  /// `name` is absolute.
  Publisher(Node& node, const std::string& name, const std::string& type, const Qos& qos = {})
      : type_(node.environment().messages[type]), writer_(node.makeWriter("rt" + name, type_, qos)) {}

  void publish(const Json& message) const { writer_->write(encode(type_, message)); }

 private:
  const Type& type_;
  std::shared_ptr<Writer> writer_;
};

/// `name` is absolute. A message that cannot be decoded is reported as a problem.
std::shared_ptr<Endpoint> subscribe(Node& node, const std::string& name, const std::string& type, const Qos& qos,
                                    std::function<void(Json& message, Arrival arrival)> onMessage);

}  // namespace ros2
