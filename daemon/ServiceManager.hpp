#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include <cstddef>
#include <cstdlib>
#include <optional>
#include <string>

#include "workers/Clock.hpp"
#include "workers/FileDescriptor.hpp"

namespace rocomad {

/// Tells systemd how the daemon is, as sd_notify(3) describes. Without systemd it does nothing. The protocol is one
/// datagram, and libsystemd would bring six more libraries into locked memory. Main thread.
class ServiceManager {
 public:
  /// Before any thread is started, since it takes its variables out of the environment.
  ServiceManager() : address_(takeVariable("NOTIFY_SOCKET")) {
    const std::string process = takeVariable("WATCHDOG_PID");
    const unsigned long long timeout = std::strtoull(takeVariable("WATCHDOG_USEC").c_str(), nullptr, 10);
    if (timeout > 0 && (process.empty() || process == std::to_string(getpid()))) {
      watchdogPeriod_ =
          workers::Duration(std::chrono::microseconds(std::min(timeout, kLongestTimeout))) / kKeepAlivesPerTimeout;
    }
  }

  /// Never waits.
  void notify(const std::string& message) const {
    sockaddr_un address{AF_UNIX, {}};
    if (address_.empty() || address_.size() >= sizeof(address.sun_path)) {
      return;
    }
    address_.copy(address.sun_path, address_.size());
    if (address_.starts_with('@')) {  // The abstract namespace.
      address.sun_path[0] = '\0';
    }
    if (const workers::FileDescriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)); sender) {
      sendto(sender.get(), message.data(), message.size(), MSG_DONTWAIT | MSG_NOSIGNAL,
             reinterpret_cast<const sockaddr*>(&address),
             static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + address_.size()));
    }
  }

  /// How often systemd wants a keep-alive message, if it does.
  std::optional<workers::Duration> watchdogPeriod() const { return watchdogPeriod_; }

 private:
  static constexpr int kKeepAlivesPerTimeout = 4;
  static constexpr unsigned long long kLongestTimeout = 3'600'000'000;  // Microseconds.

  static std::string takeVariable(const char* name) {
    const char* const value = std::getenv(name);
    std::string text = value != nullptr ? value : "";
    unsetenv(name);
    return text;
  }

  std::string address_;
  std::optional<workers::Duration> watchdogPeriod_;
};

}  // namespace rocomad
