#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include "workers/Clock.hpp"

namespace workers {

/// A count that one thread at a time adds to, without the cost of an atomic addition, and that any thread reads.
class Counter {
 public:
  // Whoever sees a count sees the work that it counts.
  void set(std::uint64_t count) noexcept { count_.store(count, std::memory_order_release); }
  void add(std::uint64_t amount = 1) noexcept { set(get() + amount); }
  std::uint64_t get() const noexcept { return count_.load(std::memory_order_acquire); }

 private:
  std::atomic<std::uint64_t> count_{0};
};

/// The distribution of a duration, in constant space. A percentile is at most 1/16 too high; the maximum is exact.
class Histogram {
 public:
  struct Summary {
    std::uint64_t count = 0;
    Duration p50{0};
    Duration p99{0};
    Duration max{0};
  };

  /// One thread at a time, the control thread too.
  void record(Duration duration) noexcept {
    duration = std::max(duration, Duration(0));
    if (duration > max_.load(std::memory_order_relaxed)) {  // Relaxed: it orders no other data.
      max_.store(duration, std::memory_order_relaxed);
    }
    buckets_[bucketOf(static_cast<std::uint64_t>(duration.count()))].add();
  }

  /// Any thread.
  Summary summarize() const noexcept {
    Summary summary;
    std::array<std::uint64_t, kBuckets> cumulative{};
    for (std::size_t i = 0; i < kBuckets; ++i) {
      cumulative[i] = summary.count += buckets_[i].get();
    }
    summary.max = max_.load(std::memory_order_relaxed);
    const auto percentile = [&](std::uint64_t percent) {
      const std::uint64_t rank = (summary.count * percent + 99) / 100;
      const auto bucket = std::lower_bound(cumulative.begin(), cumulative.end(), rank) - cumulative.begin();
      return std::min(upperBoundOf(static_cast<std::size_t>(bucket)), summary.max);
    };
    summary.p50 = percentile(50);
    summary.p99 = percentile(99);
    return summary;
  }

 private:
  static constexpr unsigned kFineBits = 4;
  static constexpr std::size_t kBuckets = 40U << kFineBits;  // Up to two hours.

  static std::size_t bucketOf(std::uint64_t nanoseconds) noexcept {
    const auto shift = static_cast<unsigned>(std::bit_width(nanoseconds >> (kFineBits + 1)));
    return std::min<std::size_t>((std::size_t{shift} << kFineBits) + (nanoseconds >> shift), kBuckets - 1);
  }

  static Duration upperBoundOf(std::size_t bucket) noexcept {
    if (bucket == kBuckets - 1) {
      return Duration::max();
    }
    const std::size_t shift = std::max<std::size_t>(bucket >> kFineBits, 1) - 1;
    return Duration(((bucket - (shift << kFineBits) + 1) << shift) - 1);
  }

  std::atomic<Duration> max_{Duration(0)};
  std::array<Counter, kBuckets> buckets_;
};

}  // namespace workers
