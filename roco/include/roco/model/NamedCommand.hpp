#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "roco/detail/RawValues.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/InterfaceError.hpp"
#include "roco/model/Limits.hpp"

namespace roco {

namespace detail {
struct InterfaceLayout;
}

/// Identifies one value in a NamedCommand and in every copy of it.
struct CommandHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

/// The built-in Command: doubles with names such as `elbow/effort`. Each value is either set or unset. The daemon stops
/// and holds a joint that has no value set. Assignment between copies does not allocate.
class NamedCommand final : public CommandInterface {
 public:
  // The following functions allocate or search, so do not call them on the control thread. They fail only as stated.

  /// Declares an interface in a robot's `describe`. Throws InterfaceError if `name` is a duplicate or does not have the
  /// form `part/quantity`, or if `range` is empty.
  CommandHandle add(const std::string& name, Range range = {});
  /// Narrows a joint's limits in a robot's `describe`, after its interfaces were added. Throws InterfaceError if the
  /// joint is unknown, or if the resulting limits allow no position or do not allow the joint to stand still.
  void narrowLimits(const std::string& joint, const JointLimits& limits);
  /// Claims an interface in a controller's `create`. An unknown name throws InterfaceError with the nearest name.
  CommandHandle claim(const std::string& name);
  /// Returns the handle without claiming it, or nothing for an unknown name. Unclaimed commands do not reach the robot.
  std::optional<CommandHandle> find(const std::string& name) const;
  /// Returns the first of `effort`, `torque`, `force` and `current` that the joint has, or nothing.
  std::optional<CommandHandle> findEffort(const std::string& joint) const;
  /// Returns all names, in handle order.
  const std::vector<std::string>& names() const;
  /// Returns every part of the robot that has a `position`, `velocity` or `effort` command.
  std::vector<std::string> joints() const;
  /// Throws InterfaceError if the robot has no commands for `joint`.
  JointLimits limits(const std::string& joint) const;
  /// Returns a copy with new names, given in handle order. Invalid names throw as in `add`; too few, std::out_of_range.
  NamedCommand renamed(const std::vector<std::string>& names) const;

  // One thread at a time may call the following functions, including the control thread. Those with a handle throw
  // std::out_of_range if the handle is invalid, for example default-constructed. The others do not throw.

  /// The value remains until it is set again or unset, or until the controller restarts.
  void set(CommandHandle handle, double value) { values_.at(handle.index) = value; }
  void set(CommandHandle handle, std::optional<double> value) { value ? set(handle, *value) : unset(handle); }
  void unset(CommandHandle handle) { values_.at(handle.index) = detail::unsetValue(); }
  bool isSet(CommandHandle handle) const { return detail::isSetValue(values_.at(handle.index)); }
  bool isClaimed(CommandHandle handle) const { return marks_.at(handle.index).isClaimed; }
  /// Returns the value, or nothing if the interface is unset.
  std::optional<double> get(CommandHandle handle) const {
    const double value = values_.at(handle.index);
    return detail::isSetValue(value) ? std::optional<double>(value) : std::nullopt;
  }
  Range range(CommandHandle handle) const;
  /// Declares where this joint's motion will end, so that a stop does not pass that position. `seconds` is the longest
  /// stop at constant deceleration that fits: 2 * remaining distance / speed. Use the same time for all joints of one
  /// path. The time remains until it is set again. Infinity, NaN or a negative time means that the end is unknown.
  void setStopTime(CommandHandle handle, double seconds) {
    constexpr double kLongest = 1e6;
    marks_.at(handle.index).stopTime = seconds >= 0.0 && seconds < kLongest ? static_cast<float>(seconds) : kNoEnd;
  }
  double stopTime(CommandHandle handle) const { return marks_.at(handle.index).stopTime; }
  /// Copies only the values. This object keeps its names, claims and stop times.
  void copyValuesFrom(const NamedCommand& other) { values_ = other.values_; }
  /// Copies the values that are set in `earlier`. Unsets previously inherited values that `earlier` no longer sets.
  void inherit(const NamedCommand& earlier);
  /// Clamps each set value to its range. Returns false if a set value is not finite.
  bool limitCommand() override;

 private:
  friend struct detail::RawValues;

  static constexpr float kNoEnd = std::numeric_limits<float>::infinity();

  struct Marks {
    bool isClaimed = false;
    bool isInherited = false;
    float stopTime = kNoEnd;
  };

  std::shared_ptr<detail::InterfaceLayout> layout_;
  std::vector<double> values_;
  std::vector<Marks> marks_;
};

}  // namespace roco
