// The tracked motion as columns of a recording. Any thread but the control thread.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "roco/model/NamedState.hpp"

namespace rocomad {

using MotionNumbers = std::array<double, roco::detail::kNumbersPerMotion>;

inline constexpr auto kDefaultMotion = std::bit_cast<MotionNumbers>(roco::detail::TrackedMotion());

inline std::vector<std::string> motionColumnsOf(const roco::NamedState& state) {
  std::vector<std::string> names;
  for (const roco::detail::TrackedJoint& joint : roco::detail::trackedJoints(state)) {
    for (const char* quantity : roco::detail::kMotionNames) {
      names.push_back(joint.name + "/" + quantity);
    }
  }
  return names;
}

/// Most are at their defaults most of the time, and a NaN takes no room in the file.
inline void leaveOutDefaultMotion(std::span<double> numbers) {
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i] == kDefaultMotion.at(i % kDefaultMotion.size())) {
      numbers[i] = std::nan("");
    }
  }
}

/// The reverse, into `state`. `numberAt` gives the number in each of the columns above.
template <class Function>
void restoreMotion(roco::NamedState& state, Function numberAt) {
  std::size_t column = 0;
  for (roco::detail::TrackedMotion& motion : roco::detail::RawValues::motionOf(state)) {
    MotionNumbers numbers = kDefaultMotion;
    for (double& number : numbers) {
      const double recorded = numberAt(column++);
      number = std::isfinite(recorded) ? recorded : number;
    }
    motion = std::bit_cast<roco::detail::TrackedMotion>(numbers);
    motion.flags = motion.flags >= 0.0 && motion.flags < 256.0 ? motion.flags : 0.0;  // The file may be damaged.
  }
}

}  // namespace rocomad
