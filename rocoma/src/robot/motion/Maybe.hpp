// What the loops over all joints work with. Any thread.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>

namespace rocoma {

/// A number that is not NaN, or none. Unlike std::optional<double>, it fits one register.
class Maybe {
 public:
  Maybe() = default;
  Maybe(double value) : value_(value) {}

  explicit operator bool() const { return !std::isnan(value_); }
  /// NaN for none, which fails every comparison.
  double operator*() const { return value_; }
  double valueOr(double fallback) const { return *this ? value_ : fallback; }

 private:
  double value_ = std::numeric_limits<double>::quiet_NaN();
};

/// Where a joint's quantity is among the raw values of a State or a Command, if the joint has it.
class ValueIndex {
 public:
  ValueIndex() = default;
  template <class Handle>
  ValueIndex(const std::optional<Handle>& handle) : index_(handle ? static_cast<std::int32_t>(handle->index) : -1) {}

  explicit operator bool() const { return index_ >= 0; }
  std::size_t index() const { return static_cast<std::size_t>(index_); }

  bool operator==(const ValueIndex&) const = default;

  /// Zero if the joint does not have it.
  double valueIn(const double* values) const { return *this ? values[index_] : 0.0; }
  /// For a command that has been checked, and so is finite or not set.
  Maybe commandIn(const double* values) const { return *this ? Maybe(values[index_]) : Maybe(); }
  /// None unless it is finite.
  Maybe readingIn(const double* values) const {
    return *this && std::isfinite(values[index_]) ? Maybe(values[index_]) : Maybe();
  }

 private:
  std::int32_t index_ = -1;
};

}  // namespace rocoma
