#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <ostream>
#include <streambuf>
#include <string_view>

/// The log behind the MELO macros. While a manager exists, logging never allocates or waits, so any thread may do it,
/// the control thread too. Without one, as in a unit test, lines go straight to standard error.
namespace roco::log {

enum class Level : std::uint8_t { Debug, Info, Warning, Error };

/// Longer lines are cut.
inline constexpr std::size_t kMaxLineBytes = 800;

void write(Level level, std::string_view line) noexcept;
void print(Level level, const char* format, ...) noexcept __attribute__((format(printf, 2, 3)));

namespace detail {

using Sink = void (*)(Level, std::string_view) noexcept;

/// Null goes back to standard error.
void setSink(Sink sink) noexcept;
void setThreshold(Level level) noexcept;
bool isEnabled(Level level) noexcept;

/// Collects one line on the stack, and logs it when it goes.
class Line : private std::streambuf {
 public:
  explicit Line(Level level) : level_(level) { setp(buffer_.data(), buffer_.data() + buffer_.size()); }
  ~Line() override { write(level_, {pbase(), static_cast<std::size_t>(pptr() - pbase())}); }
  std::ostream& stream() { return stream_; }

 private:
  Level level_;
  std::array<char, kMaxLineBytes> buffer_;
  std::ostream stream_{this};
};

/// Lets one call through in each interval. Constant-initialized, so a static one needs no guard lock.
class Throttle {
 public:
  bool admits(double seconds) noexcept;

 private:
  std::atomic<double> next_{0.0};
};

}  // namespace detail
}  // namespace roco::log
