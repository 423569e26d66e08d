#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "manager/LoadedController.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// The latest ticks, in memory that is allocated once. The control thread overwrites the oldest, unless the one reader
/// is holding it: then the new tick is lost, so that a slow disk never costs the moments before a stop.
class FlightRing {
 public:
  struct Shape {
    std::size_t ticks = 0;
    std::size_t states = 0;
    std::size_t commands = 0;
    /// Room for the traces of one controller's parts. What does not fit is left out.
    std::size_t traced = 0;
    std::size_t joints = 0;

    std::size_t numbersPerTick() const {
      return states + 2 * commands + joints * roco::detail::kNumbersPerMotion + traced;
    }
    std::size_t bytes() const {
      return sizeof(Progress) + ticks * (sizeof(StoredFrame) + numbersPerTick() * sizeof(double));
    }
  };

  struct Frame {
    std::uint64_t tick = 0;
    workers::TimePoint began;
    workers::Duration wakeUpLatency{0};
    workers::Duration tickTime{0};
    /// Null if no controller gave a command.
    const LoadedController* commander = nullptr;
    bool isFirst = false;
    StepRecord step;
  };

  /// The same with the ids of controllers, and -1 for none, so that another process can read it.
  struct alignas(64) StoredFrame {
    std::uint64_t tick;
    workers::TimePoint began, stepStart;
    workers::Duration wakeUpLatency, tickTime, stepTime;
    int commander, failed;
    bool isFirst;

    /// Whose trace the frame has.
    int stepped() const { return failed >= 0 ? failed : commander; }
  };

  /// Each is null if the tick had none, and all are without named interfaces.
  struct Signals {
    const roco::NamedState* state = nullptr;
    const roco::NamedCommand* sent = nullptr;
    const roco::NamedCommand* output = nullptr;
  };

  /// Any thread. The room that this controller's traces need.
  static std::size_t traceSizeOf(const LoadedController& controller);

  /// In memory of its own, or else in `memory`. That has `shape.bytes()`, and is all zeros or has been such a ring.
  explicit FlightRing(const Shape& shape, std::span<std::byte> memory = {});
  /// Before the first tick, so that none has a page fault.
  void touchAllPages() noexcept;

  /// Control thread. False if the tick was lost.
  bool record(const Frame& frame, const Signals& signals) noexcept;

  // Any thread.

  const Shape& shape() const noexcept { return shape_; }
  /// Frames are numbered from 0. This is the number of the next.
  std::uint64_t end() const noexcept { return progress_->end.get(); }
  std::uint64_t lostTicks() const noexcept { return lost_.get(); }

  // The reader.

  /// Keeps the frames from `first` on, or from the oldest that is left, which it returns.
  std::uint64_t holdFrom(std::uint64_t first) noexcept;
  void releaseHold() noexcept { oldest_ &= ~kHeld; }
  const StoredFrame& frame(std::uint64_t number) const noexcept { return frames_[number % shape_.ticks]; }
  /// The states, the commands that were sent, the commander's own output, the tracked motion, and the traces. NaN
  /// stands for none.
  std::span<const double> numbers(std::uint64_t number) const noexcept {
    return numbers_.subspan((number % shape_.ticks) * shape_.numbersPerTick(), shape_.numbersPerTick());
  }

 private:
  static constexpr std::uint64_t kHeld = std::uint64_t{1} << 63U;

  struct alignas(64) Progress {
    workers::Counter end;
  };

  bool makeRoom() noexcept;
  void prefetchNextFrame(std::size_t numbers) const noexcept;

  const Shape shape_;
  std::vector<Progress> ownMemory_;
  Progress* progress_;
  std::span<StoredFrame> frames_;
  std::span<double> numbers_;
  std::size_t nextIndex_ = 0;  // Of the next frame.
  workers::Counter lost_;
  /// The number of the oldest frame, and kHeld. One word, so that overwriting a frame and holding it exclude each
  /// other.
  std::atomic<std::uint64_t> oldest_{0};
};

}  // namespace rocoma
