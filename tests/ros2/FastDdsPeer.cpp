// fast_dds_peer call DOMAIN SERVICE calls a Trigger once, as rmw_fastrtps does, and prints the reply.
// fast_dds_peer echo DOMAIN sends back each message on /ping as one on /pong, until its input ends.
#include <future>
#include <iostream>
#include <thread>

#include "wire/Codec.hpp"

namespace {

using namespace ros2;

int call(Participant& participant, const Messages& messages, const std::string& service) {
  std::promise<Sample> promise;
  std::atomic<bool> isAnswered{false};
  const auto reader =
      participant.makeReader("rr" + service + "Reply", messages["Trigger_Response"].ddsName, {}, [&](Sample sample) {
        if (!isAnswered.exchange(true)) {
          promise.set_value(std::move(sample));
        }
      });
  const auto writer = participant.makeWriter("rq" + service + "Request", messages["Trigger_Request"].ddsName, {});
  while (!writer->hasReader({}, 0)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  writer->write({0, 1, 0, 0, 0, 0, 0, 0}, {reader->guid(), -(std::int64_t{1} << 32U)});
  const Sample reply = promise.get_future().get();
  std::cout << decode(messages["Trigger_Response"], reply.payload) << '\n';
  return reply.related.guid == reader->guid() && reply.related.number == 1 ? 0 : 1;
}

int echo(Participant& participant, const Messages& messages) {
  const auto writer = participant.makeWriter("rt/pong", messages["Bool"].ddsName, {});
  const auto reader = participant.makeReader("rt/ping", messages["Bool"].ddsName, {},
                                             [&](const Sample& sample) { writer->write(sample.payload); });
  std::cin.get();
  return 0;
}

}  // namespace

int main(int /*argc*/, char** argv) try {
  const Messages messages(Distro::Humble);
  Participant participant({std::stoi(argv[2])});
  return std::string_view(argv[1]) == "call" ? call(participant, messages, argv[3]) : echo(participant, messages);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
