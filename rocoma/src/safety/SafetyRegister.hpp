#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <functional>

#include "safety/Fault.hpp"
#include "safety/SafetyMachine.hpp"
#include "workers/Prefetch.hpp"

namespace rocoma {

/// The safety state in one atomic word, so that a stop takes effect at once from any thread, and a journal from which
/// the manager learns of each transition afterwards, in order.
///
/// The word's accesses are sequentially consistent because CallGate pairs with them.
class SafetyRegister {
 public:
  /// The state at one moment. Two are equal only if nothing happened between them.
  class Snapshot {
   public:
    SafetyState state() const noexcept {
      return {static_cast<Layer>(layer_),     controller_,
              (flags_ & kFallbackReady) != 0, (flags_ & kHasCause) != 0,
              (flags_ & kLatched) != 0,       (flags_ & kSwitching) != 0};
    }
    /// Whether a stop has displaced anyone since `earlier`.
    bool hasDescendedSince(const Snapshot& earlier) const noexcept { return descents_ != earlier.descents_; }
    bool operator==(const Snapshot& other) const noexcept {
      return std::bit_cast<std::uint64_t>(*this) == std::bit_cast<std::uint64_t>(other);
    }

   private:
    friend class SafetyRegister;
    static constexpr unsigned kFallbackReady = 1;
    static constexpr unsigned kHasCause = 2;
    static constexpr unsigned kLatched = 4;
    static constexpr unsigned kSwitching = 8;

    Snapshot followedBy(const SafetyState& next) const noexcept;

    std::uint8_t layer_ = 0;
    std::uint8_t flags_ = 0;
    std::uint16_t controller_ = 0;
    std::uint16_t descents_ = 0;
    std::uint16_t sequence_ = 0;
  };

  struct Record {
    Trigger trigger = Trigger::Enable;
    SafetyState before;
    Transition transition;
    /// Belongs to whoever applied the stop, and who reads the journal before destroying it. May be null.
    std::function<void()>* onStopped = nullptr;
    Fault fault;
  };

  // Any thread, the control thread too. These never wait.

  Snapshot load() const noexcept { return word_.load(); }
  /// Returns whether the stop changed anything.
  bool applyStop(const SafetyEvent& event, const Fault& fault, std::function<void()>* onStopped = nullptr) noexcept;
  void prefetchNextRecord(Snapshot now) const noexcept {
    const Entry& next = journal_[(now.sequence_ + 1U) % kJournalSize];
    workers::prefetchToWrite(next, next.record.fault.tick, next.record.fault.message);
  }

  // The journal's one reader: whoever holds the manager's mutex.

  /// The state after the records read so far.
  SafetyState known() const noexcept { return known_.state(); }
  /// Applies `event` to the known state. False if there are unread records: read them, and decide again.
  bool applyToKnown(const SafetyEvent& event, const Fault& fault = {}) noexcept;
  /// The next record, or null. It may wait for a thread that is between its exchange and its record.
  const Record* readNext() noexcept;

 private:
  enum class Attempt { Applied, Unchanged, Outdated };
  Attempt attempt(Snapshot& seen, const SafetyEvent& event, const Fault& fault,
                  std::function<void()>* onStopped) noexcept;

  struct alignas(64) Entry {
    std::atomic<std::uint16_t> sequence{0};
    Record record;
  };

  // Stops only ever go down, so at most a handful can change the state before the reader has to apply an event, for
  // which it must have read them all. The journal cannot overflow.
  static constexpr std::size_t kJournalSize = 16;
  static_assert(std::atomic<Snapshot>::is_always_lock_free);

  std::atomic<Snapshot> word_{Snapshot()};
  alignas(64) std::array<Entry, kJournalSize> journal_;
  Snapshot known_;
};

}  // namespace rocoma
