#pragma once

#include <atomic>
#include <optional>

#include "workers/Clock.hpp"

namespace rocoma {

/// Says whether the control thread is inside one controller, and since when. Nothing here waits.
///
/// The control thread enters and then reads the safety state again; a stop changes that state and then looks at the
/// gate. Both are sequentially consistent, so at least one sees the other, and `stop` never overlaps `advance`.
class CallGate {
 public:
  // Control thread.

  /// False while a thread that was abandoned is still inside.
  bool enter() noexcept {
    if (word_.load(std::memory_order_acquire) == kAbandoned) {  // Acquires what such a thread did before it left.
      return false;
    }
    word_.store(kEntered);
    return true;
  }
  void leave() noexcept { word_.store(kOutside); }

  /// From here until `endCall` the watchdog may abandon this thread.
  void beginCall(workers::TimePoint now) noexcept {
    word_.store(now.time_since_epoch().count(), std::memory_order_release);  // Hands all so far to a successor.
  }
  /// False if the thread has been abandoned: it has then left, and must touch nothing of the loop's any more.
  bool endCall(bool leaves) noexcept {
    auto since = word_.load(std::memory_order_relaxed);  // Only a guess, which the exchange checks.
    if (since != kAbandoned && word_.compare_exchange_strong(since, leaves ? kOutside : kEntered)) {
      return true;
    }
    leave();
    return false;
  }

  /// For a thread that has entered, and will never come back. True unless the watchdog has abandoned it already.
  bool abandonSelf() noexcept { return word_.exchange(kAbandoned) != kAbandoned; }

  // Any thread.

  bool isOutside() const noexcept { return word_ == kOutside; }
  bool isAbandoned() const noexcept { return word_ == kAbandoned; }
  std::optional<workers::TimePoint> inCallSince() const noexcept {
    const auto word = word_.load();
    return word > 0 ? std::optional(workers::TimePoint(workers::Duration(word))) : std::nullopt;
  }
  /// True if the call that began at `since` was still going on. Its thread is then no longer the control thread.
  bool abandon(workers::TimePoint since) noexcept {
    auto expected = since.time_since_epoch().count();
    return word_.compare_exchange_strong(expected, kAbandoned);
  }

 private:
  using Word = workers::Duration::rep;
  static constexpr Word kOutside = 0;
  static constexpr Word kEntered = -1;
  static constexpr Word kAbandoned = -2;

  std::atomic<Word> word_{kOutside};  // Or the time at which the call began.
};

}  // namespace rocoma
