#pragma once

#include <optional>
#include <string>

#include "workers/Clock.hpp"

namespace rocomad {

/// Tells systemd how the daemon is, as sd_notify(3) describes. Without systemd it does nothing. The protocol is one
/// datagram, and libsystemd would bring six more libraries into locked memory. Main thread.
class ServiceManager {
 public:
  /// Before any thread is started, since it takes its variables out of the environment.
  ServiceManager();

  /// Never waits.
  void notify(const std::string& message) const;
  /// How often systemd wants a keep-alive message, if it does.
  std::optional<workers::Duration> watchdogPeriod() const { return watchdogPeriod_; }

 private:
  std::string address_;
  std::optional<workers::Duration> watchdogPeriod_;
};

}  // namespace rocomad
