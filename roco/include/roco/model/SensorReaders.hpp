// Each reader reads all interfaces of one sensor. Construct it in `create`; a missing interface throws InterfaceError.
// Any thread that may access the state may call `read`, including the control thread. `read` throws std::out_of_range
// if the reader is default-constructed, and otherwise cannot fail.
#pragma once

#include <array>
#include <cstddef>
#include <string>

#include "roco/model/NamedState.hpp"

namespace roco {

namespace detail {

template <std::size_t Size>
class VectorReader {
 public:
  VectorReader() = default;
  /// Claims `prefix` followed by `.x`, `.y`, `.z` and, for a quaternion, `.w`.
  VectorReader(const NamedState& state, const std::string& prefix) {
    for (std::size_t i = 0; i < Size; ++i) {
      handles_[i] = state.claim(prefix + '.' + "xyzw"[i]);
    }
  }

  std::array<double, Size> read(const NamedState& state) const {
    std::array<double, Size> values{};
    for (std::size_t i = 0; i < Size; ++i) {
      values[i] = state.get(handles_[i]);
    }
    return values;
  }
  bool isStale(const NamedState& state) const { return state.isStale(handles_[0]); }

 private:
  std::array<StateHandle, Size> handles_;
};

}  // namespace detail

class ImuReader {
 public:
  struct Reading {
    std::array<double, 4> orientation;  ///< x, y, z, w
    std::array<double, 3> angularVelocity;
    std::array<double, 3> linearAcceleration;
    bool isStale;
  };

  ImuReader() = default;
  ImuReader(const NamedState& state, const std::string& sensor)
      : orientation_(state, sensor + "/orientation"),
        angularVelocity_(state, sensor + "/angular_velocity"),
        linearAcceleration_(state, sensor + "/linear_acceleration") {}

  Reading read(const NamedState& state) const {
    return {orientation_.read(state), angularVelocity_.read(state), linearAcceleration_.read(state),
            orientation_.isStale(state)};
  }

 private:
  detail::VectorReader<4> orientation_;
  detail::VectorReader<3> angularVelocity_;
  detail::VectorReader<3> linearAcceleration_;
};

class ForceTorqueReader {
 public:
  struct Reading {
    std::array<double, 3> force;
    std::array<double, 3> torque;
    bool isStale;
  };

  ForceTorqueReader() = default;
  ForceTorqueReader(const NamedState& state, const std::string& sensor)
      : force_(state, sensor + "/force"), torque_(state, sensor + "/torque") {}

  Reading read(const NamedState& state) const {
    return {force_.read(state), torque_.read(state), force_.isStale(state)};
  }

 private:
  detail::VectorReader<3> force_;
  detail::VectorReader<3> torque_;
};

}  // namespace roco
