#pragma once

#include <optional>

#include "bus/Register.hpp"

namespace servo {

/// Requests and their replies on one port. Use it from one thread at a time. Nothing here allocates or throws.
///
/// A reply counts only if its checksum, ID and length are right. That also skips the echo of an adapter that
/// joins TX and RX. Every write is a sync write, which has no reply at any return level, so read important values back.
class Bus {
 public:
  enum class Result : std::uint8_t { Silent, Garbled, Answered };

  struct Answer {
    Result result = Result::Silent;
    Reply reply;

    explicit operator bool() const { return result == Result::Answered; }
  };

  struct Value {
    std::uint8_t id = 0;
    std::int64_t value = 0;
  };

  Bus(Port& port, const Protocol& protocol, int baudRate) : port_(port), protocol_(protocol), baudRate_(baudRate) {}

  Port& port() const { return port_; }
  const Protocol& protocol() const { return protocol_; }
  int baudRate() const { return baudRate_; }
  /// Each byte has a start bit and a stop bit.
  static Duration wireTime(std::size_t bytes, int baudRate) {
    return fromSeconds(10.0 * static_cast<double>(bytes) / baudRate);
  }
  Duration wireTime(std::size_t bytes) const { return wireTime(bytes, baudRate_); }

  /// How much longer than its time on the wire a reply may take.
  void setReplyTimeout(Duration timeout) { replyTimeout_ = timeout; }

  Answer read(std::uint8_t id, Block block);
  /// Asks for something that every servo answers, whatever its settings.
  Answer probe(std::uint8_t id);
  /// Probes these IDs without waiting for each. True if anything but an echo comes back.
  bool probeRange(int first, int last);
  /// `answers` has one entry for each of `ids`, which are at most `kMaxServos`.
  void syncRead(Bytes ids, Block block, std::span<Answer> answers);
  void write(const Register& target, std::span<const Value> values);
  void write(std::uint8_t id, const Register& target, std::int64_t value) { write(target, {{Value{id, value}}}); }
  void reboot(std::uint8_t id) { send(id, Instruction::Reboot, {}); }

  /// Sends nothing for this long after the last request has left, and drops all input.
  void waitIdle(Duration duration);

  // The bytes on the wire for requests and replies together.

  static std::size_t bytesOfRead(const Protocol& protocol, Block block);
  static std::size_t bytesOfSyncRead(const Protocol& protocol, std::size_t servos, Block block);
  static std::size_t bytesOfWrite(const Protocol& protocol, std::size_t servos, const Register& target);

 private:
  Buffer parametersFor(Block block) const;
  /// Returns the packet.
  Buffer send(std::uint8_t id, Instruction instruction, Bytes parameters);
  Buffer sendProbe(std::uint8_t id);
  void collect(Bytes ids, std::size_t size, std::span<Answer> answers);

  Port& port_;
  const Protocol& protocol_;
  int baudRate_;
  Duration replyTimeout_ = std::chrono::milliseconds(50);
  /// When the last request will have left the adapter.
  Time sentAt_;
  /// The most parameter bytes of any request since the last reply. Its echo may still come.
  std::size_t echoBytes_ = 0;
};

}  // namespace servo
