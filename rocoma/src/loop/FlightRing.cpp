#include "loop/FlightRing.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "adapters/Composition.hpp"
#include "adapters/OperatedAdapter.hpp"
#include "workers/Prefetch.hpp"

namespace rocoma {
namespace {

template <class Named>
double* copyNumbers(const Named* source, std::size_t count, double* target) noexcept {
  const bool isWhole = source != nullptr && roco::detail::RawValues::of(*source).size() == count;
  return isWhole ? std::copy_n(roco::detail::RawValues::of(*source).data(), count, target)
                 : std::fill_n(target, count, std::nan(""));
}

double* copyMotion(const roco::NamedState* source, std::size_t joints, double* target) noexcept {
  const std::size_t count = joints * roco::detail::kNumbersPerMotion;
  if (source == nullptr || joints == 0 || roco::detail::RawValues::motionOf(*source).size() != joints) {
    return std::fill_n(target, count, std::nan(""));
  }
  std::memcpy(target, roco::detail::RawValues::motionOf(*source).data(), count * sizeof(double));
  return target + count;
}

}  // namespace

std::size_t FlightRing::traceSizeOf(const LoadedController& controller) {
  std::size_t size = 0;
  for (const Composition::Part& part : controller.composition->parts) {
    size += part.valueNames.size() + part.referenceNames.size() + OperatedAdapter::kMarksInTrace;
  }
  return size;
}

FlightRing::FlightRing(const Shape& shape, std::span<std::byte> memory)
    : shape_(shape),
      ownMemory_(memory.empty() ? shape.bytes() / sizeof(Progress) + 1 : 0),
      progress_(memory.empty() ? ownMemory_.data() : reinterpret_cast<Progress*>(memory.data())),
      frames_(reinterpret_cast<StoredFrame*>(progress_ + 1), shape.ticks),
      numbers_(reinterpret_cast<double*>(frames_.data() + shape.ticks), shape.ticks * shape.numbersPerTick()) {}

void FlightRing::touchAllPages() noexcept {
  std::ranges::fill(frames_, StoredFrame{});
  std::ranges::fill(numbers_, std::nan(""));
}

bool FlightRing::record(const Frame& frame, const Signals& signals) noexcept {
  if (!makeRoom()) {
    lost_.add();
    return false;
  }
  const auto idOf = [](const LoadedController* controller) { return controller != nullptr ? int{controller->id} : -1; };
  frames_[nextIndex_] = {frame.tick,     frame.began,        frame.step.start,      frame.wakeUpLatency,
                         frame.tickTime, frame.step.elapsed, idOf(frame.commander), idOf(frame.step.failed),
                         frame.isFirst};
  double* const first = numbers_.data() + nextIndex_ * shape_.numbersPerTick();
  double* next = copyNumbers(signals.state, shape_.states, first);
  next = copyNumbers(signals.sent, shape_.commands, next);
  next = copyNumbers(signals.output, shape_.commands, next);
  next = copyMotion(signals.state, shape_.joints, next);
  if (const LoadedController* const stepped = frame.step.failed != nullptr ? frame.step.failed : frame.commander) {
    const double* const last = next + shape_.traced;
    for (const Composition::Part& part : stepped->composition->parts) {
      const std::vector<double>& trace = part.adapter->trace();
      next = std::copy_n(trace.data(), std::min(std::ssize(trace), last - next), next);
    }
  }
  nextIndex_ = nextIndex_ + 1 == shape_.ticks ? 0 : nextIndex_ + 1;
  progress_->end.add();
  prefetchNextFrame(static_cast<std::size_t>(next - first));
  return true;
}

/// The ring is larger than any cache, and the next atomic operation would wait for each line that a frame has to fetch.
void FlightRing::prefetchNextFrame(std::size_t numbers) const noexcept {
  constexpr std::size_t kNumbersInLine = 8;
  constexpr std::size_t kMostNumbers = 512;  // Past this, the processor has seen the pattern by itself.
  const double* const first = numbers_.data() + nextIndex_ * shape_.numbersPerTick();
  const std::size_t count = std::min(numbers, kMostNumbers);
#pragma GCC unroll 8
  for (std::size_t i = 0; i < count; i += kNumbersInLine) {
    workers::prefetchToWrite(first[i]);
  }
  workers::prefetchToWrite(frames_[nextIndex_]);
}

bool FlightRing::makeRoom() noexcept {
  for (std::uint64_t oldest = oldest_; end() - (oldest & ~kHeld) >= shape_.ticks;) {
    if ((oldest & kHeld) != 0) {
      return false;
    }
    if (oldest_.compare_exchange_strong(oldest, oldest + 1)) {
      break;
    }
  }
  return true;
}

std::uint64_t FlightRing::holdFrom(std::uint64_t first) noexcept {
  std::uint64_t oldest = oldest_;
  while (!oldest_.compare_exchange_weak(oldest, std::max(oldest & ~kHeld, first) | kHeld)) {
  }
  return std::max(oldest & ~kHeld, first);
}

}  // namespace rocoma
