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
#include "roco/model/Limits.hpp"
#include "roco/model/NamedState.hpp"

namespace roco {

struct ReferenceHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

struct ValueHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

/// The interface between a controller and its operator: references (streamed inputs), values (published outputs),
/// tunables and goals. This class is a view, and is cheap to copy.
class Exchange {
 public:
  explicit Exchange(detail::ExchangeData& data) : data_(data) {}

  // Call these functions only in `create`. Adding a name twice returns the same handle. Only `addTunable` can fail.

  ReferenceHandle addReference(const std::string& name);
  ValueHandle addValue(const std::string& name);
  /// A switch to this controller is refused while `state` is outside `range`, and the old controller stays in command.
  /// A switch before the robot's first reading is not checked.
  void requireAtStart(StateHandle state, Range range) {
    data_.startBounds.push_back({state.index, range.min, range.max});
  }
  /// Declares that the values hold all of the controller's own state. See `isResumed`.
  void keepStateInValues() { data_.keepsStateInValues = true; }
  /// The initial value is `name` in `parameters`, or else `fallback`. Throws ParameterError if the configured value is
  /// invalid or outside [`min`, `max`]. Throws std::invalid_argument if a bound is not finite, if the initial value is
  /// a `fallback` outside the bounds, or if `name` was already added with another type or range.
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

  // Call the following functions only inside a step, on the control thread. Those with a handle throw std::out_of_range
  // if the handle is invalid. The others cannot fail.

  /// Returns the latest value, which is finite. Empty if none has arrived since this start, or if it has timed out.
  std::optional<double> reference(ReferenceHandle handle) const {
    const double value = data_.references.at(handle.index);
    return std::isnan(value) ? std::nullopt : std::optional<double>(value);
  }
  /// If this returns false, every reference is empty, so the controller does not need to check each one.
  bool mayHaveReferences() const { return data_.mayHaveReferences; }
  void setValue(ValueHandle handle, double value) { data_.values.at(handle.index) = value; }
  double value(ValueHandle handle) const { return data_.values.at(handle.index); }
  /// Returns true in the first step of a replay that begins in the middle of a run, after `keepStateInValues`. The
  /// values are then those that this step has left in the recording. Take the state from them, and only compute the
  /// command.
  bool isResumed() const { return data_.isResumed; }
  /// Sets `Count` values that were added consecutively, starting at `first`.
  template <std::size_t Count>
  void setValues(ValueHandle first, const std::array<double, Count>& values) {
    std::copy_n(values.begin(), Count, &data_.values.at(std::max(first.index, first.index + Count - 1)) - (Count - 1));
  }

  /// Returns true in the first step after a start or a change of tunables. Recompute dependent values in that step.
  bool isRetuned() const { return data_.isRetuned; }

  /// Returns the running goal, or null if there is none of this type. The pointer is valid only during this step.
  template <class Derived>
  Derived* goal() const {
    return data_.goalCell == detail::kNoGoal ? nullptr : dynamic_cast<Derived*>(data_.goals.at(data_.goalCell).get());
  }
  /// Returns true in the first step of a goal. The new goal has replaced any goal that was running.
  bool isGoalNew() const { return data_.isGoalNew; }
  /// If true, bring the robot to rest and then call `failGoal`. The client receives the result "cancelled".
  bool isGoalCancelled() const { return data_.isGoalCancelled; }
  /// `fraction` is clamped to [0, 1].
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
