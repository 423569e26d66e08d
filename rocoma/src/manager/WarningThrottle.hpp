#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "workers/Clock.hpp"

namespace rocoma {

/// Lets one warning a second through, and counts the ones between. For one thread at a time.
class WarningThrottle {
 public:
  /// The number of warnings held back since the last one, or nothing if this one is held back too.
  std::optional<std::uint64_t> admit(workers::TimePoint now) noexcept {
    if (now < next_) {
      ++heldBack_;
      return std::nullopt;
    }
    next_ = now + std::chrono::seconds(1);
    return std::exchange(heldBack_, 0);
  }

 private:
  workers::TimePoint next_;
  std::uint64_t heldBack_ = 0;
};

}  // namespace rocoma
