#include "roco/Log.hpp"

#include <algorithm>
#include <cstdarg>
#include <cstdio>

namespace roco::log {
namespace {

std::atomic<detail::Sink> currentSink{nullptr};
std::atomic<Level> threshold{Level::Info};

}  // namespace

void write(Level level, std::string_view line) noexcept {
  if (!detail::isEnabled(level)) {
    return;
  }
  if (const detail::Sink sink = currentSink) {
    sink(level, line);
  } else {
    std::fprintf(stderr, "%.*s\n", static_cast<int>(line.size()), line.data());
  }
}

// NOLINTNEXTLINE(modernize-avoid-variadic-functions): only so does the compiler check the format.
void print(Level level, const char* format, ...) noexcept {
  if (!detail::isEnabled(level)) {
    return;
  }
  std::array<char, kMaxLineBytes + 1> line;
  std::va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(line.data(), line.size(), format, arguments);
  va_end(arguments);
  write(level, {line.data(), std::min(static_cast<std::size_t>(std::max(length, 0)), kMaxLineBytes)});
}

namespace detail {

// NOLINTNEXTLINE(modernize-avoid-variadic-functions): as for print.
std::array<char, kMaxLineBytes + 1> format(const char* pattern, ...) noexcept {
  std::array<char, kMaxLineBytes + 1> line{};
  std::va_list arguments;
  va_start(arguments, pattern);
  std::vsnprintf(line.data(), line.size(), pattern, arguments);
  va_end(arguments);
  return line;
}

void setSink(Sink sink) noexcept { currentSink = sink; }
void setThreshold(Level level) noexcept { threshold = level; }
bool isEnabled(Level level) noexcept { return level >= threshold; }

bool Throttle::admits(double seconds) noexcept {
  const double now = std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  double next = next_;
  return now >= next && next_.compare_exchange_strong(next, now + seconds);
}

}  // namespace detail
}  // namespace roco::log
