#pragma once

#include "roco/detail/FixedText.hpp"

namespace roco::detail {

/// What a robot has said during one read or write, beyond its return value.
struct RobotAlerts {
  struct Item {
    bool isRaised = false;
    FixedText<64> device;
    Message message;

    /// The first one counts.
    void raise(std::string_view name, std::string_view text) noexcept {
      if (!isRaised) {
        isRaised = true;
        device.assign(name);
        message.assign(text);
      }
    }
  };

  Item fault;
  Item stop;

  void clear() noexcept { fault.isRaised = stop.isRaised = false; }
};

}  // namespace roco::detail
