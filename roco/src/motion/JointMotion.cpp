#include "roco/motion/JointMotion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace roco {

using detail::TrackedJoint;
using detail::TrackedMotion;

MotionReader::MotionReader(const NamedState& state, const NamedCommand& command, const std::string& joint)
    : limits_(command.limits(joint)),
      name_(joint),
      readings_{state.find(joint + "/position"), state.find(joint + "/velocity"), state.find(joint + "/effort")} {
  const std::vector<TrackedJoint>& joints = detail::trackedJoints(state);
  for (const auto handle :
       {command.find(joint + "/position"), command.find(joint + "/velocity"), command.findEffort(joint)}) {
    const auto found = std::ranges::find_if(
        joints, [&](const TrackedJoint& other) { return handle && std::ranges::count(other.commands, handle->index); });
    if (found != joints.end()) {
      index_ = static_cast<std::size_t>(found - joints.begin());
      traits_ = *found;
      return;
    }
  }
}

std::vector<std::string> MotionReader::joints(const NamedState& state, const NamedCommand& command) {
  std::vector<std::string> joints = detail::partsWithJointCommands(command);
  std::erase_if(joints, [&](const std::string& part) {
    const auto hasAny = [&](const auto& interfaces, std::initializer_list<const char*> quantities) {
      return std::ranges::any_of(quantities, [&](const char* end) { return interfaces.find(part + end).has_value(); });
    };
    // A tool may take a `current` or a `force` too, but it reports no motion.
    return !hasAny(command, {"/position", "/velocity", "/effort"}) && !hasAny(state, {"/position", "/velocity"});
  });
  return joints;
}

double MotionReader::shortWay(double angle) { return std::remainder(angle, 2.0 * std::numbers::pi); }

TrackedMotion MotionReader::fromReadings(const NamedState& state) const {
  constexpr double kRestSpeed = 0.02;
  constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
  std::array<double, 3> values{kNone, kNone, kNone};
  bool isStale = false;
  bool isFinite = true;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (readings_[i]) {
      values[i] = std::isfinite(state.get(*readings_[i])) ? state.get(*readings_[i]) : kNone;
      isStale = isStale || state.isStale(*readings_[i]);
      isFinite = isFinite && !std::isnan(values[i]);
    }
  }
  const auto [position, velocity, effort] = values;
  TrackedMotion motion{readings_[0] ? position : 0.0, detail::orZero(velocity), detail::orZero(effort), position,
                       isStale ? kNone : velocity};
  motion.extraLoad = motion.effort;
  motion.stiffness = 20.0;
  motion.damping = motion.maxDamping = 1.0;
  motion.flags = (isFinite && !isStale ? TrackedMotion::kFresh : 0) |
                 (std::abs(motion.velocity) < kRestSpeed ? TrackedMotion::kAtRest : 0);
  return motion;
}

}  // namespace roco
