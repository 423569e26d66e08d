#pragma once

#include <list>

#include "wire/Node.hpp"

namespace ros2 {

/// A service for the clients of both rmw_fastrtps and rmw_cyclonedds. Only the thread of its node may use it.
class Service {
 public:
  /// Call it once, now or later. It does nothing once the service is gone.
  using Respond = std::function<void(const Json& response)>;
  using Handler = std::function<void(Json& request, Arrival arrival, const Respond& respond)>;

  /// `name` is absolute, and `type` is such as `Trigger`. A request that cannot be decoded gets a response of zeros,
  /// unless its type has no fields: then it is not decoded. Throws std::runtime_error.
  Service(Node& node, std::string name, const std::string& type, Handler handler);

 private:
  struct Caller {
    /// The writer of the request.
    Guid client{};
    SampleId related;
    /// The 16 bytes that rmw_cyclonedds puts before a message, in little-endian. Empty for other clients.
    Payload header;
  };
  struct HeldReply {
    Caller caller;
    Payload payload;
    SteadyTime giveUpAt;
  };

  void serve(Sample& sample);
  bool canReceive(const Caller& caller);
  void write(const Caller& caller, Payload response);
  void sendHeldReplies();

  Node& node_;
  std::string name_;
  const Type& requestType_;
  const Type& responseType_;
  Handler handler_;
  std::list<HeldReply> held_;
  /// For each Cyclone client: when its reader was first seen to be matched.
  std::map<Guid, SteadyTime> matchedAt_;
  boost::asio::steady_timer timer_;
  std::shared_ptr<Writer> writer_;
  std::shared_ptr<Endpoint> reader_;
  Lifetime lifetime_;
};

}  // namespace ros2
