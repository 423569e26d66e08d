#pragma once

#include <chrono>
#include <cstdint>
#include <span>
#include <string>

namespace servo {

using Bytes = std::span<const std::uint8_t>;
using Duration = std::chrono::nanoseconds;
using Time = std::chrono::steady_clock::time_point;

inline double toSeconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }
inline Duration fromSeconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

/// A half-duplex serial line and its clock. Use it from one thread at a time. Only `open` allocates or throws.
class Port {
 public:
  Port() = default;
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;
  virtual ~Port() = default;

  virtual const std::string& name() const = 0;
  /// Changes only the rate if the port is already open. Throws std::runtime_error with the cause.
  virtual void open(int baudRate) = 0;
  /// False before `open`, and after the device has failed or been unplugged. Nothing is sent or received then.
  virtual bool isOpen() const = 0;

  virtual void send(Bytes packet) = 0;
  /// Waits until some bytes have arrived, and returns their number. Returns 0 at the deadline.
  virtual std::size_t receive(std::span<std::uint8_t> buffer, Time deadline) = 0;
  virtual void discardInput() = 0;
  virtual Time now() const = 0;
};

}  // namespace servo
