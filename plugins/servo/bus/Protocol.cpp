#include "bus/Protocol.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include <boost/crc.hpp>

namespace servo {
namespace {

using Kind = Parsed::Kind;

constexpr Parsed kOneBadByte{Kind::Garbage, 1};

/// True as long as the bytes that have arrived agree with `header`.
bool mayStartWith(Bytes input, Bytes header) {
  const std::size_t count = std::min(input.size(), header.size());
  return std::ranges::equal(input.first(count), header.first(count));
}

constexpr std::array<std::uint8_t, 4> kDynamixelHeader = {0xFF, 0xFF, 0xFD, 0x00};
constexpr std::size_t kDynamixelBodyAt = 7;
constexpr std::uint8_t kDynamixelReplyMark = 0x55;

std::uint16_t dynamixelCrc(Bytes bytes) {
  return boost::crc<16, 0x8005, 0, 0, false, false>(bytes.data(), bytes.size());
}

bool endsWithHeader(Bytes body) {
  return body.size() >= 3 && std::ranges::equal(body.last(3), std::span(kDynamixelHeader).first(3));
}

Buffer encodeDynamixel(std::uint8_t id, Instruction instruction, Bytes parameters) {
  Buffer body = {static_cast<std::uint8_t>(instruction)};
  for (const std::uint8_t byte : parameters) {
    body.push_back(byte);
    if (endsWithHeader(bytesOf(body))) {
      body.push_back(0xFD);
    }
  }
  Buffer packet(kDynamixelHeader.begin(), kDynamixelHeader.end());
  packet.push_back(id);
  appendLittleEndian(packet, static_cast<std::uint32_t>(body.size() + 2), 2);
  std::ranges::copy(body, std::back_inserter(packet));
  appendLittleEndian(packet, dynamixelCrc(bytesOf(packet)), 2);
  return packet;
}

Parsed parseDynamixel(Bytes input, std::size_t maxData, Reply& reply) {
  if (!mayStartWith(input, kDynamixelHeader)) {
    return kOneBadByte;
  }
  if (input.size() < kDynamixelBodyAt) {
    return {};
  }
  const std::size_t length = littleEndian(input.subspan(5, 2));
  if (length < 3 || length > 4 + maxData + (maxData + 1) / 3) {
    return kOneBadByte;
  }
  if (input.size() < kDynamixelBodyAt + length) {
    return {};
  }
  const Bytes packet = input.first(kDynamixelBodyAt + length);
  if (dynamixelCrc(packet.first(packet.size() - 2)) != littleEndian(packet.last(2))) {
    return kOneBadByte;
  }
  const Bytes body = packet.subspan(kDynamixelBodyAt, length - 2);
  if (body[0] != kDynamixelReplyMark || body.size() < 2) {
    return {Kind::Request, packet.size()};
  }
  reply.id = packet[4];
  reply.status = body[1];
  reply.data.clear();
  for (std::size_t i = 2; i < body.size(); ++i) {
    if (!endsWithHeader(body.first(i))) {
      reply.data.push_back(body[i]);
    }
  }
  return {Kind::Reply, packet.size()};
}

constexpr std::array<std::uint8_t, 2> kFeetechHeader = {0xFF, 0xFF};
constexpr std::size_t kFeetechBodyAt = 4;

std::uint8_t feetechSum(Bytes fromId) {
  return static_cast<std::uint8_t>(~std::accumulate(fromId.begin(), fromId.end(), 0U));
}

Buffer encodeFeetech(std::uint8_t id, Instruction instruction, Bytes parameters) {
  Buffer packet = {0xFF, 0xFF, id, static_cast<std::uint8_t>(parameters.size() + 2),
                   static_cast<std::uint8_t>(instruction)};
  std::ranges::copy(parameters, std::back_inserter(packet));
  packet.push_back(feetechSum(bytesOf(packet).subspan(2)));
  return packet;
}

/// Only its length distinguishes a request to one servo from a reply. See `ambiguousReadSize`.
Parsed parseFeetech(Bytes input, std::size_t maxData, Reply& reply) {
  if (!mayStartWith(input, kFeetechHeader)) {
    return kOneBadByte;
  }
  if (input.size() < kFeetechBodyAt) {
    return {};
  }
  const std::size_t length = input[3];
  if (input[2] == 0xFF || length < 2 || length > maxData + 2) {
    return kOneBadByte;
  }
  if (input.size() < kFeetechBodyAt + length) {
    return {};
  }
  const Bytes packet = input.first(kFeetechBodyAt + length);
  if (feetechSum(packet.subspan(2, length + 1)) != packet.back()) {
    return kOneBadByte;
  }
  if (packet[2] == kBroadcastId) {
    return {Kind::Request, packet.size()};
  }
  reply.id = packet[2];
  reply.status = packet[kFeetechBodyAt];
  reply.data.assign(packet.begin() + kFeetechBodyAt + 1, packet.end() - 1);
  return {Kind::Reply, packet.size()};
}

}  // namespace

const Protocol kDynamixelProtocol = {encodeDynamixel, parseDynamixel, 2, 10, 11, 0, 252};
const Protocol kFeetechProtocol = {encodeFeetech, parseFeetech, 1, 6, 6, 2, 253};

}  // namespace servo
