// The tracked motion as columns of a recording. Any thread but the control thread.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "recorder/format/TickCodec.hpp"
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

/// Where one number of the tracked motion is in a tick. Most equal their defaults most of the time, and are left out.
class MotionColumn {
 public:
  /// `number` is the position of `name` in `motionColumnsOf`.
  MotionColumn(const rocoma::recording::TickCodec& codec, const std::string& name, std::size_t number)
      : index_(codec.find(rocoma::recording::Group::Motion, name)),
        constant_(kDefaultMotion.at(number % kDefaultMotion.size())) {
    for (const char* quantity : {"position", "velocity"}) {
      if (index_ && name.ends_with(quantity)) {
        reading_ = codec.find(rocoma::recording::Group::State, name.substr(0, name.rfind('/') + 1) + quantity);
      }
    }
  }

  /// A NaN takes no room in the file.
  void leaveOutDefault(std::span<double> numbers) const {
    if (index_ && numbers[*index_] == defaultIn(numbers)) {
      numbers[*index_] = std::nan("");
    }
  }

  double valueIn(std::span<const double> numbers) const {
    return index_ && std::isfinite(numbers[*index_]) ? numbers[*index_] : defaultIn(numbers);
  }

 private:
  double defaultIn(std::span<const double> numbers) const {
    return reading_ && std::isfinite(numbers[*reading_]) ? numbers[*reading_] : constant_;
  }

  std::optional<std::size_t> index_;
  std::optional<std::size_t> reading_;
  double constant_;
};

inline void restoreMotion(roco::NamedState& state, const std::vector<MotionColumn>& columns,
                          std::span<const double> recorded) {
  auto column = columns.begin();
  for (roco::detail::TrackedMotion& motion : roco::detail::RawValues::motionOf(state)) {
    MotionNumbers numbers{};
    for (double& number : numbers) {
      number = column++->valueIn(recorded);
    }
    motion = std::bit_cast<roco::detail::TrackedMotion>(numbers);
    motion.flags = motion.flags >= 0.0 && motion.flags < 256.0 ? motion.flags : 0.0;  // The file may be damaged.
  }
}

}  // namespace rocomad
