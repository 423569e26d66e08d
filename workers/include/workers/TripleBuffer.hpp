#pragma once

#include <array>
#include <atomic>
#include <utility>

namespace workers {

/// Hands the latest value from one writer to one reader. Neither ever waits, and the reader never sees half a value.
template <class Value>
class TripleBuffer {
 public:
  /// `make` is called three times.
  template <class Factory>
  explicit TripleBuffer(Factory make) : values_{make(), make(), make()} {}

  // Writer.

  /// The value to fill. It holds something older, not what was published last.
  Value& draft() { return values_[draft_]; }
  void publish() {
    published_ = draft_;
    // Release hands the draft over; acquire makes sure that the reader has finished with the value we get back.
    draft_ = middle_.exchange(draft_ | kIsNew, std::memory_order_acq_rel) & kIndex;
  }
  /// What was published last. The reader may be looking at it too.
  const Value& published() const { return values_[published_]; }

  // Reader.

  /// Whether `latest` would give another value than the last time. Relaxed, as a mere hint.
  bool hasNewValue() const { return (middle_.load(std::memory_order_relaxed) & kIsNew) != 0; }

  /// The latest published value, which stays as it is until the next call.
  const Value& latest() {
    if (hasNewValue()) {  // The exchange orders the data, as in publish.
      reading_ = middle_.exchange(reading_, std::memory_order_acq_rel) & kIndex;
    }
    return values_[reading_];
  }

 private:
  static constexpr unsigned kIndex = 3;
  static constexpr unsigned kIsNew = 4;

  std::array<Value, 3> values_;
  unsigned draft_ = 0;
  unsigned published_ = 1;
  std::atomic<unsigned> middle_{1};
  unsigned reading_ = 2;
};

}  // namespace workers
