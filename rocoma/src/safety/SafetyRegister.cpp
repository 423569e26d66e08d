#include "safety/SafetyRegister.hpp"

#include <chrono>
#include <thread>

namespace rocoma {

SafetyRegister::Snapshot SafetyRegister::Snapshot::followedBy(const SafetyState& next) const noexcept {
  Snapshot result;
  result.layer_ = static_cast<std::uint8_t>(next.layer);
  result.flags_ =
      static_cast<std::uint8_t>((next.isFallbackReady ? kFallbackReady : 0) | (next.hasCause ? kHasCause : 0) |
                                (next.isLatched ? kLatched : 0) | (next.isSwitching ? kSwitching : 0));
  result.controller_ = next.controller;
  result.descents_ = static_cast<std::uint16_t>(descents_ + (result.layer_ < layer_ ? 1 : 0));
  result.sequence_ = static_cast<std::uint16_t>(sequence_ + 1);
  return result;
}

SafetyRegister::Attempt SafetyRegister::attempt(Snapshot& seen, const SafetyEvent& event, const Fault& fault,
                                                std::function<void()>* onStopped) noexcept {
  const SafetyState before = seen.state();
  const Transition result = transition(before, event);
  if (result.next == before) {
    return Attempt::Unchanged;
  }
  const Snapshot next = seen.followedBy(result.next);
  if (!word_.compare_exchange_strong(seen, next)) {
    return Attempt::Outdated;
  }
  Entry& entry = journal_[next.sequence_ % kJournalSize];
  Record& record = entry.record;
  record.trigger = event.trigger;
  record.before = before;
  record.transition = result;
  record.onStopped = onStopped;
  record.fault.assign(fault);
  entry.sequence.store(next.sequence_, std::memory_order_release);  // Publishes the record to readNext.
  return Attempt::Applied;
}

bool SafetyRegister::applyStop(const SafetyEvent& event, const Fault& fault,
                               std::function<void()>* onStopped) noexcept {
  Snapshot seen = load();
  Attempt result = Attempt::Outdated;
  while (result == Attempt::Outdated) {
    result = attempt(seen, event, fault, onStopped);
  }
  return result == Attempt::Applied;
}

bool SafetyRegister::applyToKnown(const SafetyEvent& event, const Fault& fault) noexcept {
  Snapshot seen = load();
  return seen == known_ && attempt(seen, event, fault, nullptr) != Attempt::Outdated;
}

const SafetyRegister::Record* SafetyRegister::readNext() noexcept {
  if (load() == known_) {
    return nullptr;
  }
  const auto sequence = static_cast<std::uint16_t>(known_.sequence_ + 1);
  const Entry& entry = journal_[sequence % kJournalSize];
  while (entry.sequence.load(std::memory_order_acquire) != sequence) {  // Pairs with the store in attempt.
    std::this_thread::sleep_for(std::chrono::microseconds(20));  // A sleep, so that a lower priority gets to run.
  }
  known_ = known_.followedBy(entry.record.transition.next);
  return &entry.record;
}

}  // namespace rocoma
