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

/// Identifies one value in a NamedState and in every copy of it.
struct StateHandle {
  std::size_t index = static_cast<std::size_t>(-1);
};

/// The built-in State: doubles with names such as `elbow/position`. Assignment between copies does not allocate.
class NamedState final : public StateInterface {
 public:
  // The following functions allocate or search, so do not call them on the control thread. They fail only as stated.

  /// Declares an interface in a robot's `describe`. Its value is NaN until the robot sets it. Throws InterfaceError if
  /// `name` is a duplicate or does not have the form `part/quantity`.
  StateHandle add(const std::string& name);
  /// Call in `describe`: `handle` is stale while `flag` is nonzero. An invalid `handle` throws std::out_of_range.
  void setStaleFlag(StateHandle handle, StateHandle flag);
  /// Returns the handle. For an unknown name, `claim` throws InterfaceError with the nearest name, and `find` is empty.
  StateHandle claim(const std::string& name) const;
  std::optional<StateHandle> find(const std::string& name) const;
  /// Returns all names, in handle order.
  const std::vector<std::string>& names() const;
  /// Returns a copy with new names, given in handle order. Invalid names throw as in `add`; too few, std::out_of_range.
  NamedState renamed(const std::vector<std::string>& names) const;

  // One thread at a time may call the following functions, including the control thread. Those with a handle throw
  // std::out_of_range if the handle is invalid, for example default-constructed. The others do not throw.

  double get(StateHandle handle) const { return values_.at(handle.index); }
  void set(StateHandle handle, double value) { values_.at(handle.index) = value; }
  /// Returns true if the value is out of date, because its device has not delivered readings at its own rate.
  bool isStale(StateHandle handle) const;
  std::optional<StateHandle> staleFlag(StateHandle handle) const;
  /// Copies the values and the tracked motion. This object keeps its names.
  void copyValuesFrom(const NamedState& other) {
    values_ = other.values_;
    motion_ = other.motion_;
  }
  /// Returns true if every value is finite.
  bool checkState() const override;

 private:
  friend struct detail::RawValues;

  std::shared_ptr<detail::InterfaceLayout> layout_;
  std::vector<double> values_;
  std::vector<detail::TrackedMotion> motion_;  // Read by MotionReader.
};

}  // namespace roco
