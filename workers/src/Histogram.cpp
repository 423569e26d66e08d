#include "workers/Histogram.hpp"

#include <algorithm>

namespace workers {

Duration Histogram::upperBoundOf(std::size_t bucket) noexcept {
  if (bucket == kBuckets - 1) {
    return Duration::max();
  }
  const std::size_t shift = std::max<std::size_t>(bucket >> kFineBits, 1) - 1;
  return Duration(((bucket - (shift << kFineBits) + 1) << shift) - 1);
}

Histogram::Summary Histogram::summarize() const noexcept {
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

}  // namespace workers
