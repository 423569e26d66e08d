#include "wire/Node.hpp"

#include <boost/asio/post.hpp>

namespace ros2 {
namespace {

/// The queue limit of each reader, so that a flood on one topic does not affect the others.
constexpr std::size_t kMaxWaitingBytes = kMaxPayloadBytes;
constexpr std::size_t kMinBytesPerSample = kMaxWaitingBytes / 256;

}  // namespace

Node::Node(boost::asio::io_context& context, const Environment& environment, std::string name)
    : context_(context),
      environment_(environment),
      name_(std::move(name)),
      participant_(environment.network),
      graph_(participant_.makeWriter("ros_discovery_info", environment.messages["ParticipantEntitiesInfo"].ddsName,
                                     {.isLatched = true, .depth = 1})) {}

template <class EndpointType>
std::shared_ptr<EndpointType> Node::addToGraph(std::unique_ptr<EndpointType> endpoint, std::set<Guid>& list) {
  list.insert(endpoint->guid());
  scheduleGraphUpdate();
  return {endpoint.release(), [this, &list](EndpointType* old) {
            list.erase(old->guid());
            delete old;
            scheduleGraphUpdate();
          }};
}

/// Publishes the graph once for all changes that the current handler makes.
void Node::scheduleGraphUpdate() {
  if (std::exchange(isGraphUpdatePending_, true)) {
    return;
  }
  boost::asio::post(context_, lifetime_.guard([this] {
    isGraphUpdatePending_ = false;
    const auto toGids = [](const std::set<Guid>& guids) {
      Json gids = Json::array();
      for (const Guid& guid : guids) {
        gids.push_back({{"data", guid}});
      }
      return gids;
    };
    const Json node = {{"node_namespace", environment_.names.nodeNamespace()},
                       {"node_name", name_},
                       {"readers", toGids(readers_)},
                       {"writers", toGids(writers_)}};
    graph_->write(encode(environment_.messages["ParticipantEntitiesInfo"],
                         {{"gid", {{"data", participant_.guid()}}}, {"nodes", Json::array({node})}}));
  }));
}

std::shared_ptr<Writer> Node::makeWriter(const std::string& topic, const Type& type, const Qos& qos) {
  return addToGraph(participant_.makeWriter(topic, type.ddsName, qos), writers_);
}

std::shared_ptr<Endpoint> Node::makeReader(const std::string& topic, const Type& type, const Qos& qos,
                                           std::function<void(Sample&)> onSample) {
  struct Inbox {
    std::function<void(Sample&)> onSample;
    std::atomic<std::size_t> waitingBytes{0};
    std::weak_ptr<Endpoint> reader;
  };
  const auto inbox = std::make_shared<Inbox>();
  inbox->onSample = std::move(onSample);
  const auto forward = [&context = context_, inbox](Sample sample) {
    if (inbox->waitingBytes >= kMaxWaitingBytes) {
      return;
    }
    const std::size_t cost = std::max(sample.payload.size(), kMinBytesPerSample);
    inbox->waitingBytes += cost;
    boost::asio::post(context, [inbox, cost, sample = std::move(sample)]() mutable {
      inbox->waitingBytes -= cost;
      if (!inbox->reader.expired()) {
        inbox->onSample(sample);
      }
    });
  };
  auto reader = addToGraph(participant_.makeReader(topic, type.ddsName, qos, forward), readers_);
  inbox->reader = reader;
  return reader;
}

void tryToCreate(const Node& node, const std::function<void()>& create) {
  try {
    create();
  } catch (const std::runtime_error& error) {
    node.environment().onProblem(std::string("an endpoint is left out: ") + error.what());
  }
}

std::shared_ptr<Endpoint> subscribe(Node& node, const std::string& name, const std::string& type, const Qos& qos,
                                    std::function<void(Json&, Arrival)> onMessage) {
  const Environment& environment = node.environment();
  const Type& layout = environment.messages[type];
  return node.makeReader("rt" + name, layout, qos, [&, name, onMessage = std::move(onMessage)](Sample& sample) {
    Json message;
    try {
      message = decode(layout, sample.payload);
    } catch (const DecodeError& error) {
      environment.onProblem("a message on " + name + " is dropped: " + error.what());
      return;
    }
    onMessage(message, sample.arrival);
  });
}

}  // namespace ros2
