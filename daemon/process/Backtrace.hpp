#pragma once

#include <array>
#include <span>

#include "roco/detail/FixedText.hpp"

namespace rocomad {

/// The calls that have led to a crash, as text. For one thread at a time.
class Backtrace {
 public:
  using Line = roco::detail::FixedText<300>;

  /// Set-up. Loads the unwinder, which the first `capture` would otherwise have to do.
  static void prepare();

  /// Notes the calling thread's frames. It may itself crash on a damaged stack; the frames so far are then kept.
  void capture() noexcept;
  /// Looks their names up, from the frame at `address` on, or else from the first outside the daemon's program. It
  /// allocates, and may wait for the dynamic linker's lock.
  void describe(const void* address) noexcept;

  /// Each like `Walker::advance(double) in /opt/libwalker.so+0x1a2b`, the innermost first.
  std::span<const Line> lines() const noexcept { return std::span(lines_).first(lineCount_); }

 private:
  std::array<void*, 40> frames_{};
  std::array<Line, 24> lines_;
  std::size_t lineCount_ = 0;
};

}  // namespace rocomad
