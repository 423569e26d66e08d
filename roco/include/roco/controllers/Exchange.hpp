#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "roco/Parameters.hpp"
#include "roco/controllers/Goal.hpp"
#include "roco/controllers/Tunable.hpp"
#include "roco/detail/ExchangeData.hpp"

namespace roco {

struct ReferenceHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

struct ValueHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

/// A controller's dealings with its operator: references that stream in, values that it shows, tunables, and goals.
/// It is a view, so copy it freely.
class Exchange {
 public:
  explicit Exchange(detail::ExchangeData& data) : data_(data) {}

  // In `create` only. Adding a name twice gives the same handle.

  ReferenceHandle addReference(const std::string& name);
  ValueHandle addValue(const std::string& name);
  /// It starts as the value under `name` in `parameters`, or else as `fallback`. The bounds are included.
  template <class T>
  Tunable<T> addTunable(const Parameters& parameters, const std::string& name, T fallback, T min, T max) {
    using Type = detail::TunableInfo::Type;
    constexpr Type kWhole = std::is_same_v<T, bool> ? Type::Boolean : Type::Integer;
    return Tunable<T>(
        addCell({name, std::is_same_v<T, double> ? Type::Real : kWhole, static_cast<double>(min),
                 static_cast<double>(max), static_cast<double>(parameters.get(name, fallback, min, max))}));
  }
  Tunable<bool> addTunable(const Parameters& parameters, const std::string& name, bool fallback) {
    return addTunable(parameters, name, fallback, false, true);
  }

  // Control thread, inside a step.

  /// The latest one, which is finite. Nothing before the first since this start, or once it has timed out.
  std::optional<double> reference(ReferenceHandle handle) const {
    const double value = data_.references.at(handle.index);
    return std::isnan(value) ? std::nullopt : std::optional<double>(value);
  }
  /// False only if no reference is there. A controller with many can then skip looking at each.
  bool mayHaveReferences() const { return data_.mayHaveReferences; }
  void setValue(ValueHandle handle, double value) { data_.values.at(handle.index) = value; }
  /// Sets the values that were added one after another, from `first` on.
  template <std::size_t Count>
  void setValues(ValueHandle first, const std::array<double, Count>& values) {
    std::copy_n(values.begin(), Count, &data_.values.at(std::max(first.index, first.index + Count - 1)) - (Count - 1));
  }

  /// True in the first step after a start, and after a set: the time to derive whatever depends on a tunable.
  bool isRetuned() const { return data_.isRetuned; }

  /// The running goal, or null. Do not keep the pointer beyond the step.
  template <class Derived>
  Derived* goal() const {
    return data_.goalCell == detail::kNoGoal ? nullptr : dynamic_cast<Derived*>(data_.goals.at(data_.goalCell).get());
  }
  /// True in a goal's first step. It has then taken the place of any that was running.
  bool isGoalNew() const { return data_.isGoalNew; }
  /// Come to rest, and then call `failGoal`: the client hears "cancelled".
  bool isGoalCancelled() const { return data_.isGoalCancelled; }
  /// From 0 to 1.
  void setGoalProgress(double fraction) { data_.goalProgress = fraction; }
  void succeedGoal() { succeedGoal({}); }
  void succeedGoal(std::string_view result) { end(detail::GoalEnd::Succeeded, result); }
  void failGoal(std::string_view reason) { end(detail::GoalEnd::Failed, reason); }

 private:
  const std::atomic<double>& addCell(const detail::TunableInfo& info);

  void end(detail::GoalEnd how, std::string_view reason) {
    data_.goalEnd = how;
    data_.goalMessage.assign(reason);
  }

  detail::ExchangeData& data_;
};

}  // namespace roco
