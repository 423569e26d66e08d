#pragma once

#include <atomic>
#include <chrono>

#include "roco/time/Time.hpp"

namespace roco::time {

/// A Time in whole nanoseconds. One thread may change it while others read it. No function fails or allocates.
class TimeStd : public Time {
 public:
  TimeStd() = default;
  TimeStd(std::uint32_t seconds, std::uint32_t nanoseconds) { from(seconds, nanoseconds); }
  explicit TimeStd(std::uint64_t nanoseconds) { set(static_cast<std::int64_t>(nanoseconds)); }
  explicit TimeStd(double seconds) { set(toNanoseconds(seconds)); }
  explicit TimeStd(const Time& other) { *this = other; }
  TimeStd(const TimeStd& other) : Time(other) { set(other.get()); }
  ~TimeStd() override = default;
  static TimeStd now();

  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): copying one number onto itself is harmless.
  TimeStd& operator=(const TimeStd& other) {
    set(other.get());
    return *this;
  }
  TimeStd& operator=(const Time& other);  // NOLINT(bugprone-derived-method-shadowing-base-method): as upstream.

  double toSec() const override { return std::chrono::duration<double>(std::chrono::nanoseconds(get())).count(); }
  std::uint32_t getSec() const override { return static_cast<std::uint32_t>(get() / kPerSecond); }
  std::uint32_t getNSec() const override { return static_cast<std::uint32_t>(get() % kPerSecond); }

  TimeStd& from(std::uint32_t seconds, std::uint32_t nanoseconds) { return set(seconds * kPerSecond + nanoseconds); }
  TimeStd& fromSec(double seconds) override { return set(toNanoseconds(seconds)); }
  TimeStd& fromNSec(std::uint64_t nanoseconds) override { return set(static_cast<std::int64_t>(nanoseconds)); }
  TimeStd& setNow() override { return *this = now(); }

  TimeStd& operator+=(const TimeStd& other) { return set(get() + other.get()); }
  TimeStd& operator-=(const TimeStd& other) { return set(get() - other.get()); }
  TimeStd& operator+=(double seconds) { return set(get() + toNanoseconds(seconds)); }
  TimeStd operator+(const TimeStd& other) const { return TimeStd(*this) += other; }
  TimeStd operator-(const TimeStd& other) const { return TimeStd(*this) -= other; }
  TimeStd operator+(double seconds) const { return TimeStd(*this) += seconds; }

 private:
  friend std::ostream& operator<<(std::ostream& stream, const Time& time);

  static constexpr std::int64_t kPerSecond = 1'000'000'000;
  static std::int64_t toNanoseconds(double seconds);

  // Relaxed: the number orders no other data.
  std::int64_t get() const { return nanoseconds_.load(std::memory_order_relaxed); }
  TimeStd& set(std::int64_t nanoseconds) {
    nanoseconds_.store(nanoseconds, std::memory_order_relaxed);
    return *this;
  }

  std::atomic<std::int64_t> nanoseconds_{0};
};

}  // namespace roco::time
