#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "roco/detail/RawValues.hpp"
#include "roco/detail/TrackedMotion.hpp"
#include "roco/model/InterfaceError.hpp"
#include "roco/model/StateInterface.hpp"

namespace roco {

namespace detail {
struct InterfaceLayout;
}

/// The place of one value in a NamedState, and in every copy of it.
struct StateHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

/// The built-in State: doubles with names such as `elbow/position`. Assigning one copy to another does not allocate.
class NamedState final : public StateInterface {
 public:
  // Set-up: these allocate or search, so keep them off the control thread.

  /// Declares an interface, in a robot's `describe`. Its value is NaN until the robot sets it.
  StateHandle add(const std::string& name);
  /// In a robot's `describe`: the value of `flag` is not zero while that of `handle` is out of date.
  void setStaleFlag(StateHandle handle, StateHandle flag);
  /// The handle for `name`. Throws an InterfaceError that suggests the nearest name.
  StateHandle claim(const std::string& name) const;
  std::optional<StateHandle> find(const std::string& name) const;
  /// Every name, in the order of the handles.
  const std::vector<std::string>& names() const;
  /// The same interfaces under other names, given in the order of the handles.
  NamedState renamed(const std::vector<std::string>& names) const;

  // Any thread that owns the object, the control thread too. A handle that was never claimed throws.

  double get(StateHandle handle) const { return values_.at(handle.index); }
  void set(StateHandle handle, double value) { values_.at(handle.index) = value; }
  /// Whether the value comes from a device that has fallen behind its own rate.
  bool isStale(StateHandle handle) const;
  std::optional<StateHandle> staleFlag(StateHandle handle) const;
  /// Like assignment, but it keeps this object's names.
  void copyValuesFrom(const NamedState& other) {
    values_ = other.values_;
    motion_ = other.motion_;
  }
  /// True when every value is finite.
  bool checkState() const override;

 private:
  friend struct detail::RawValues;

  std::shared_ptr<detail::InterfaceLayout> layout_;
  std::vector<double> values_;
  std::vector<detail::TrackedMotion> motion_;  // For a MotionReader.
};

}  // namespace roco
