// The framing of both buses. Any thread may use it. Nothing here allocates or fails.
#pragma once

#include <boost/container/static_vector.hpp>

#include "bus/Port.hpp"

namespace servo {

inline constexpr std::size_t kMaxServos = 32;
inline constexpr std::uint8_t kBroadcastId = 0xFE;

/// It has room for a sync write to `kMaxServos`, even if every third byte is stuffed.
using Buffer = boost::container::static_vector<std::uint8_t, 256>;

inline Bytes bytesOf(const Buffer& buffer) { return {buffer.data(), buffer.size()}; }

inline void appendLittleEndian(Buffer& buffer, std::uint32_t value, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    buffer.push_back(static_cast<std::uint8_t>(value >> (8 * i)));
  }
}

inline std::uint32_t littleEndian(Bytes bytes) {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    value |= std::uint32_t{bytes[i]} << (8 * i);
  }
  return value;
}

/// Both buses use the same numbers. The instructions that erase settings are left out on purpose.
enum class Instruction : std::uint8_t {
  Ping = 0x01,
  Read = 0x02,
  Reboot = 0x08,
  SyncRead = 0x82,
  SyncWrite = 0x83,
};

struct Reply {
  std::uint8_t id = 0;
  /// Dynamixel's error byte, or Feetech's status byte.
  std::uint8_t status = 0;
  Buffer data;
};

struct Parsed {
  enum class Kind : std::uint8_t {
    Incomplete,  ///< More bytes are needed.
    Garbage,
    Request,  ///< An echo of what was sent.
    Reply,
  };
  Kind kind = Kind::Incomplete;
  /// The number of bytes at the start of the input that this result covers.
  std::size_t length = 0;
};

struct Protocol {
  Buffer (*encode)(std::uint8_t id, Instruction instruction, Bytes parameters);
  /// Looks at the start of `input`. A packet with more than `maxData` bytes of data is garbage, so that a damaged
  /// length does not hide the packets after it. `maxData` must be at most 128.
  Parsed (*parse)(Bytes input, std::size_t maxData, Reply& reply);
  /// The size of the address and of the count in a request.
  std::size_t fieldBytes;
  /// The bytes of a packet besides its parameters.
  std::size_t requestOverhead, replyOverhead;
  /// The reply to a read of this many bytes could not be told from an echo of the request. Zero if there is none.
  std::size_t ambiguousReadSize;
  std::uint8_t maxId;
};

extern const Protocol kDynamixelProtocol;
extern const Protocol kFeetechProtocol;

}  // namespace servo
