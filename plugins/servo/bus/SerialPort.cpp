#include "bus/SerialPort.hpp"

#include <asm/termbits.h>  // It has termios2, and cannot be included together with <termios.h>.
#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <system_error>

namespace servo {
namespace {

constexpr const char* kInUse = "another program uses it; end that program";

const char* adviceAfterOpen(int error) {
  switch (error) {
    case ENOENT: return "is the adapter plugged in? /dev/serial/by-id lists the adapters";
    case EACCES: return "add the user to the group of the device, which is usually dialout";
    case EBUSY: return kInUse;
    default: return "check the adapter";
  }
}

}  // namespace

void SerialPort::fail(const std::string& what, const std::string& advice) {
  const std::string reason = std::generic_category().message(errno);
  close();
  throw std::runtime_error("cannot " + what + " " + path_ + " (" + reason + "): " + advice);
}

void SerialPort::openAndLock() {
  descriptor_ = ::open(path_.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor_ < 0) {
    fail("open", adviceAfterOpen(errno));
  }
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
    fail("lock", kInUse);
  }
  // A pseudo-terminal has no such settings. It would also stay exclusive after this process was killed.
  if (serial_struct settings{}; ioctl(descriptor_, TIOCGSERIAL, &settings) == 0) {
    settings.flags |= ASYNC_LOW_LATENCY;
    ioctl(descriptor_, TIOCSSERIAL, &settings);  // If this fails, the measured round trip shows it.
    ioctl(descriptor_, TIOCEXCL);
  }
}

void SerialPort::open(int baudRate) {
  if (!isOpen()) {
    openAndLock();
  }
  termios2 settings{};
  if (ioctl(descriptor_, TCGETS2, &settings) != 0) {
    fail("configure", "it is not a serial port");
  }
  settings.c_iflag = settings.c_oflag = settings.c_lflag = 0;
  settings.c_cflag = CS8 | CLOCAL | CREAD | BOTHER;  // Without HUPCL, which resets some boards when the port is closed.
  settings.c_ispeed = settings.c_ospeed = static_cast<speed_t>(baudRate);
  settings.c_cc[VMIN] = 1;  // So that a read of 0 bytes means that the device is gone.
  settings.c_cc[VTIME] = 0;
  if (ioctl(descriptor_, TCSETS2, &settings) != 0) {
    fail("configure", "the adapter may not support " + std::to_string(baudRate) + " baud");
  }
}

/// An adapter that is plugged in again gets its old name only if the old device has been closed.
void SerialPort::close() {
  if (isOpen()) {
    ::close(std::exchange(descriptor_, -1));
  }
}

/// One call, because a pause inside a packet makes the servos drop it. A full buffer counts as a lost packet.
void SerialPort::send(Bytes packet) {
  if (isOpen() && TEMP_FAILURE_RETRY(write(descriptor_, packet.data(), packet.size())) < 0 && errno != EAGAIN) {
    close();
  }
}

std::size_t SerialPort::receive(std::span<std::uint8_t> buffer, Time deadline) {
  while (isOpen()) {
    const auto left = std::max(deadline - now(), Duration(0)).count();
    const timespec timeout{left / 1'000'000'000, left % 1'000'000'000};
    pollfd input{descriptor_, POLLIN, 0};
    if (ppoll(&input, 1, &timeout, nullptr) == 0) {
      break;
    }
    const ssize_t count = read(descriptor_, buffer.data(), buffer.size());
    if (count > 0) {
      return static_cast<std::size_t>(count);
    }
    if (count == 0 || (errno != EAGAIN && errno != EINTR) || (input.revents & (POLLHUP | POLLERR)) != 0) {
      close();
    }
  }
  return 0;
}

void SerialPort::discardInput() {
  if (isOpen()) {
    ioctl(descriptor_, TCFLSH, TCIFLUSH);  // Never the output: the last goals may still be leaving.
  }
}

}  // namespace servo
