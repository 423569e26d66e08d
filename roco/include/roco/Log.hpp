#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <ostream>
#include <streambuf>
#include <string_view>

/// The log that the MELO macros write to. Any thread may log, including the control thread, and logging never throws.
/// Once a manager has been created, logging does not allocate or block; if the queue is full, the line is dropped and
/// counted. Before that, as in a unit test, each line is written directly to standard error.
namespace roco::log {

enum class Level : std::uint8_t { Debug, Info, Warning, Error };

/// Longer lines are truncated.
inline constexpr std::size_t kMaxLineBytes = 800;

void write(Level level, std::string_view line) noexcept;
void print(Level level, const char* format, ...) noexcept __attribute__((format(printf, 2, 3)));

namespace detail {

using Sink = void (*)(Level, std::string_view) noexcept;

/// Like printf, into a buffer that ends with a zero.
std::array<char, kMaxLineBytes + 1> format(const char* pattern, ...) noexcept __attribute__((format(printf, 1, 2)));

/// A null sink selects standard error.
void setSink(Sink sink) noexcept;
void setThreshold(Level level) noexcept;
bool isEnabled(Level level) noexcept;

/// Collects one line on the stack, and logs it in the destructor.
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

/// Admits one call per interval. It is constant-initialized, so a static instance needs no initialization lock.
class Throttle {
 public:
  bool admits(double seconds) noexcept;

 private:
  std::atomic<double> next_{0.0};
};

}  // namespace detail
}  // namespace roco::log
