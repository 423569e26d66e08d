#include "wire/Service.hpp"

#include <algorithm>

namespace ros2 {
namespace {

using namespace std::chrono_literals;
using Clock = SteadyTime::clock;

constexpr Qos kServiceQos{.depth = 100};
constexpr std::size_t kEncapsulationBytes = 4;
constexpr std::size_t kCycloneHeaderBytes = 16;
/// A new Cyclone reader skips all that the first heartbeat announces, so it must get one before the reply.
constexpr auto kCycloneDelay = 100ms;
constexpr auto kLongestHold = 10s;
constexpr std::size_t kMaxRemembered = 1000;

bool isCyclone(const Guid& guid) { return guid[0] == 0x01 && guid[1] == 0x10; }

}  // namespace

Service::Service(Node& node, std::string name, const std::string& type, Handler handler)
    : node_(node),
      name_(std::move(name)),
      requestType_(node.environment().messages[type + "_Request"]),
      responseType_(node.environment().messages[type + "_Response"]),
      handler_(std::move(handler)),
      timer_(node.context()),
      writer_(node.makeWriter("rr" + name_ + "Reply", responseType_, kServiceQos)),
      reader_(node.makeReader("rq" + name_ + "Request", requestType_, kServiceQos,
                              [this](Sample& sample) { serve(sample); })) {}

void Service::serve(Sample& sample) {
  Payload& payload = sample.payload;
  Caller caller{sample.id.guid,
                {sample.related.guid != Guid() ? sample.related.guid : sample.id.guid, sample.id.number}};
  if (isCyclone(caller.client)) {
    payload.resize(std::max(payload.size(), kEncapsulationBytes + kCycloneHeaderBytes), 0xFF);
    const auto header = payload.begin() + kEncapsulationBytes;
    caller.header.assign(header, header + kCycloneHeaderBytes);
    if (payload[1] == 0) {
      std::reverse(caller.header.begin(), caller.header.begin() + 8);
      std::reverse(caller.header.begin() + 8, caller.header.end());
    }
    payload.erase(header, header + kCycloneHeaderBytes);
    canReceive(caller);  // Its delay runs while the request is carried out.
  }
  const Respond respond = lifetime_.guard([this, caller](const Json& response) {
    held_.push_back({caller, encode(responseType_, response), Clock::now() + kLongestHold});
    sendHeldReplies();
  });
  Json request;
  try {
    request = requestType_.fields.front().name == "unused" ? Json() : decode(requestType_, payload);
  } catch (const DecodeError& error) {
    node_.environment().onProblem("a request to " + name_ + " is refused: " + error.what() + "; is --distro right?");
    respond({});
    return;
  }
  handler_(request, sample.arrival, respond);
}

/// A request can arrive before the client's reader has been discovered, and a reply at that time would be lost.
bool Service::canReceive(const Caller& caller) {
  if (caller.header.empty()) {
    const bool namesReader = caller.related.guid != caller.client;
    return writer_->hasReader(caller.related.guid, namesReader ? Guid().size() : kGuidPrefixBytes);
  }
  if (!writer_->hasReader(caller.client, kGuidPrefixBytes)) {
    matchedAt_.erase(caller.client);
    return false;
  }
  const SteadyTime now = Clock::now();
  if (matchedAt_.size() > kMaxRemembered) {
    std::erase_if(matchedAt_, [&](const auto& entry) { return now > entry.second + kLongestHold; });
  }
  const auto [entry, isNew] = matchedAt_.try_emplace(caller.client, now);
  if (isNew) {
    // An idle writer sends no heartbeats. A dummy reply makes it repeat them until the reader has received one.
    write({.header = Payload(kCycloneHeaderBytes)}, encode(responseType_, {}));
  }
  return now >= entry->second + kCycloneDelay;
}

void Service::write(const Caller& caller, Payload response) {
  response.insert(response.begin() + kEncapsulationBytes, caller.header.begin(), caller.header.end());
  writer_->write(response, caller.header.empty() ? caller.related : SampleId());
}

void Service::sendHeldReplies() {
  for (auto reply = held_.begin(); reply != held_.end();) {
    if (canReceive(reply->caller) || Clock::now() > reply->giveUpAt || held_.size() > kMaxRemembered) {
      write(reply->caller, std::move(reply->payload));
      reply = held_.erase(reply);
    } else {
      ++reply;
    }
  }
  if (!held_.empty()) {
    timer_.expires_after(5ms);
    timer_.async_wait(lifetime_.guard([this](const boost::system::error_code& error) {
      if (!error) {
        sendHeldReplies();
      }
    }));
  }
}

}  // namespace ros2
