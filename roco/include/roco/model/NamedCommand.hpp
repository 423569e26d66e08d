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

/// The place of one value in a NamedCommand, and in every copy of it.
struct CommandHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

/// The built-in Command: doubles with names such as `elbow/effort`, each either set or not.
/// The daemon holds a joint that has nothing set. Assigning one copy to another does not allocate.
class NamedCommand final : public CommandInterface {
 public:
  // Set-up: these allocate or search, so keep them off the control thread.

  /// Declares an interface, in a robot's `describe`.
  CommandHandle add(const std::string& name, Range range = {});
  /// Narrows a joint's limits, in a robot's `describe`, once its interfaces have been added.
  void narrowLimits(const std::string& joint, const JointLimits& limits);
  /// The handle for `name`, in a controller's `create`. Throws an InterfaceError that suggests the nearest name.
  CommandHandle claim(const std::string& name);
  /// Looks a name up without claiming it.
  std::optional<CommandHandle> find(const std::string& name) const;
  /// The first that the joint has of `effort`, `torque`, `force` and `current`.
  std::optional<CommandHandle> findEffort(const std::string& joint) const;
  /// Every name, in the order of the handles.
  const std::vector<std::string>& names() const;
  /// Every part of the robot that has a `position`, `velocity` or `effort` command.
  std::vector<std::string> joints() const;
  JointLimits limits(const std::string& joint) const;
  /// The same interfaces under other names, given in the order of the handles.
  NamedCommand renamed(const std::vector<std::string>& names) const;

  // Any thread that owns the object, the control thread too. A handle that was never claimed throws.

  /// The value stays until it is set again or unset, or the controller is started anew.
  void set(CommandHandle handle, double value) { values_.at(handle.index) = value; }
  void set(CommandHandle handle, std::optional<double> value) { value ? set(handle, *value) : unset(handle); }
  void unset(CommandHandle handle) { values_.at(handle.index) = detail::unsetValue(); }
  bool isSet(CommandHandle handle) const { return detail::isSetValue(values_.at(handle.index)); }
  bool isClaimed(CommandHandle handle) const { return marks_.at(handle.index).isClaimed; }
  /// The value, or nothing if the interface is not set.
  std::optional<double> get(CommandHandle handle) const {
    const double value = values_.at(handle.index);
    return detail::isSetValue(value) ? std::optional<double>(value) : std::nullopt;
  }
  Range range(CommandHandle handle) const;
  /// Tells a stop where this joint's motion is going to end, so that it does not pass that place. `seconds` is the
  /// longest even ramp to rest that fits: twice the distance left, over the speed. Give the joints of one path the same
  /// time. It stays until it is set again; infinity means that no end is known.
  void setStopTime(CommandHandle handle, double seconds) {
    constexpr double kLongest = 1e6;
    marks_.at(handle.index).stopTime = seconds >= 0.0 && seconds < kLongest ? static_cast<float>(seconds) : kNoEnd;
  }
  double stopTime(CommandHandle handle) const { return marks_.at(handle.index).stopTime; }
  /// Like assignment, but it keeps this object's names and claims.
  void copyValuesFrom(const NamedCommand& other) { values_ = other.values_; }
  /// Takes over what is set in `earlier`, and lets go of what it took over before and is not set there any more.
  void inherit(const NamedCommand& earlier);
  /// Clamps each set value to its range. False if one is not finite.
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
