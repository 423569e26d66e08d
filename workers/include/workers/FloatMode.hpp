#pragma once

#include <cfenv>
#include <cstdint>

namespace workers {

/// A thread's rounding mode, trap masks and handling of subnormal numbers. Any thread; nothing here fails.
class FloatMode {
 public:
  /// The mode that a program starts with.
  FloatMode() = default;

  static FloatMode current() noexcept {
    FloatMode mode;
#ifdef __x86_64__
    asm volatile("fnstcw %0" : "=m"(mode.x87_));
    mode.control_ = __builtin_ia32_stmxcsr() & ~kStatusBits;
#elif defined(__aarch64__)
    asm volatile("mrs %0, fpcr" : "=r"(mode.control_));
#else
    mode.control_ = static_cast<std::uint64_t>(std::fegetround() ^ FE_TONEAREST);
#endif
    return mode;
  }

  /// Makes this the calling thread's mode, and returns the one that it had.
  FloatMode install() const noexcept {
    const FloatMode before = current();
    if (before != *this) {
#ifdef __x86_64__
      asm volatile("fnclex; fldcw %0" : : "m"(x87_));  // A pending exception would trap in the next instruction.
      __builtin_ia32_ldmxcsr(static_cast<unsigned>(control_));
#elif defined(__aarch64__)
      asm volatile("msr fpcr, %0" : : "r"(control_));
#else
      std::fesetround(static_cast<int>(control_) ^ FE_TONEAREST);
#endif
    }
    return before;
  }

  bool operator==(const FloatMode&) const = default;

 private:
#ifdef __x86_64__
  static constexpr unsigned kStatusBits = 0x3F;
  std::uint64_t control_ = 0x1F80;
  std::uint16_t x87_ = 0x37F;
#else
  std::uint64_t control_ = 0;
#endif
};

/// Runs a stretch of code in `mode`, and keeps in it what that code has changed. The thread then has its own again.
class FloatModeScope {
 public:
  explicit FloatModeScope(FloatMode& mode) noexcept : mode_(mode), outer_(mode.install()) {}
  FloatModeScope(const FloatModeScope&) = delete;
  FloatModeScope& operator=(const FloatModeScope&) = delete;
  ~FloatModeScope() { mode_ = outer_.install(); }

 private:
  FloatMode& mode_;
  FloatMode outer_;
};

}  // namespace workers
