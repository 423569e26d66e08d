#include "bus/Bus.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace servo {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestReturnDelay = 510us;
/// After a timeout, so that a reply that is a little late does not collide with the next request on the wire.
constexpr Duration kSilenceAfterTimeout = 1ms;
/// The longest echo is that of a sync write. A larger length means a corrupt packet.
constexpr std::size_t kLongestData = 128;
constexpr std::uint8_t kProbeReplySize = 3;

}  // namespace

std::size_t Bus::bytesOfRead(const Protocol& protocol, Block block) { return bytesOfSyncRead(protocol, 1, block) - 1; }

std::size_t Bus::bytesOfSyncRead(const Protocol& protocol, std::size_t servos, Block block) {
  return protocol.requestOverhead + 2 * protocol.fieldBytes + servos * (1 + protocol.replyOverhead + block.size);
}

std::size_t Bus::bytesOfWrite(const Protocol& protocol, std::size_t servos, const Register& target) {
  return protocol.requestOverhead + 2 * protocol.fieldBytes + servos * (1U + target.size);
}

Buffer Bus::parametersFor(Block block) const {
  Buffer parameters;
  appendLittleEndian(parameters, block.address, protocol_.fieldBytes);
  appendLittleEndian(parameters, block.size, protocol_.fieldBytes);
  return parameters;
}

Buffer Bus::send(std::uint8_t id, Instruction instruction, Bytes parameters) {
  Buffer packet = protocol_.encode(id, instruction, parameters);
  port_.send(bytesOf(packet));
  sentAt_ = std::max(sentAt_, port_.now()) + wireTime(packet.size());
  echoBytes_ = std::max(echoBytes_, parameters.size());
  return packet;
}

Bus::Answer Bus::read(std::uint8_t id, Block block) {
  const bool isPadded = block.size == protocol_.ambiguousReadSize;
  block.size = static_cast<std::uint8_t>(block.size + (isPadded ? 1 : 0));
  port_.discardInput();
  send(id, Instruction::Read, bytesOf(parametersFor(block)));
  Answer answer;
  collect({&id, 1}, block.size, {&answer, 1});
  if (answer && isPadded) {
    answer.reply.data.pop_back();
  }
  return answer;
}

/// Feetech's reply to a ping can equal the request, so it gets a read of its firmware version instead.
Buffer Bus::sendProbe(std::uint8_t id) {
  return protocol_.ambiguousReadSize == 0 ? send(id, Instruction::Ping, {})
                                          : send(id, Instruction::Read, bytesOf(parametersFor({0, kProbeReplySize})));
}

Bus::Answer Bus::probe(std::uint8_t id) {
  port_.discardInput();
  sendProbe(id);
  Answer answer;
  collect({&id, 1}, kProbeReplySize, {&answer, 1});
  return answer;
}

bool Bus::probeRange(int first, int last) {
  std::size_t sent = 0;
  std::size_t received = 0;
  std::array<std::uint8_t, 256> input{};
  port_.discardInput();
  for (int id = first; id <= last; ++id) {
    sent += sendProbe(static_cast<std::uint8_t>(id)).size();
    const Time end = sentAt_ + kLongestReturnDelay + wireTime(protocol_.replyOverhead + kProbeReplySize) +
                     (id == last ? replyTimeout_ : Duration(0));
    while (port_.isOpen() && port_.now() < end) {
      received += port_.receive(input, end);
    }
  }
  return received != 0 && received != sent;
}

void Bus::syncRead(Bytes ids, Block block, std::span<Answer> answers) {
  Buffer parameters = parametersFor(block);
  std::ranges::copy(ids, std::back_inserter(parameters));
  port_.discardInput();
  send(kBroadcastId, Instruction::SyncRead, bytesOf(parameters));
  collect(ids, block.size, answers);
}

void Bus::write(const Register& target, std::span<const Value> values) {
  if (values.empty()) {
    return;
  }
  Buffer parameters = parametersFor({target.address, target.size});
  for (const auto& [id, value] : values) {
    parameters.push_back(id);
    appendLittleEndian(parameters, target.encode(std::clamp(value, target.smallest(), target.largest())), target.size);
  }
  send(kBroadcastId, Instruction::SyncWrite, bytesOf(parameters));
}

void Bus::waitIdle(Duration duration) {
  const Time end = std::max(sentAt_, port_.now()) + duration;
  std::array<std::uint8_t, 256> dropped{};
  while (port_.receive(dropped, end) > 0 && port_.now() < end) {
  }
}

void Bus::collect(Bytes ids, std::size_t size, std::span<Answer> answers) {
  const auto count = static_cast<Duration::rep>(ids.size());
  const Time deadline =
      sentAt_ + count * (wireTime(protocol_.replyOverhead + size) + kLongestReturnDelay) + replyTimeout_;
  const std::size_t maxData = std::min(std::max(size, std::exchange(echoBytes_, 0)), kLongestData);
  std::ranges::for_each(answers, [](Answer& answer) { answer.result = Result::Silent; });

  std::array<std::uint8_t, 1024> input;  // NOLINT(cppcoreguidelines-pro-type-member-init): `filled` bytes are valid.
  std::size_t filled = 0;
  bool hasGarbage = false;
  Reply reply;
  // Servos answer in order, so nothing comes after the last one.
  for (bool isLate = false; !answers.back() && !isLate;) {
    const bool wasLate = port_.now() > deadline;
    const std::size_t received = port_.receive(std::span(input).subspan(filled), deadline);
    isLate = received == 0 || wasLate;
    filled += received;
    Bytes rest(input.data(), filled);
    while (!rest.empty()) {
      Parsed parsed = protocol_.parse(rest, maxData, reply);
      if (parsed.kind == Parsed::Kind::Incomplete && !isLate) {
        break;
      }
      hasGarbage = hasGarbage || parsed.kind <= Parsed::Kind::Garbage;
      const auto id = std::ranges::find(ids, reply.id);
      if (parsed.kind == Parsed::Kind::Reply && id != ids.end() && reply.data.size() == size) {
        answers[static_cast<std::size_t>(id - ids.begin())] = {Result::Answered, reply};
      }
      rest = rest.subspan(std::max<std::size_t>(parsed.length, 1));
    }
    filled = static_cast<std::size_t>(std::ranges::copy(rest, input.begin()).out - input.begin());
  }

  if (const auto missing = std::ranges::find(answers, Result::Silent, &Answer::result); missing != answers.end()) {
    missing->result = hasGarbage ? Result::Garbled : Result::Silent;
  }
  if (!answers.back()) {
    waitIdle(kSilenceAfterTimeout);
  }
}

}  // namespace servo
