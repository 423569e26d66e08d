#include "robot/JointHold.hpp"

#include <utility>

namespace rocoma {

JointHold::JointHold(std::span<const JointSetup> joints, const roco::NamedState& state, roco::NamedCommand command,
                     double dt)
    : dt_(dt) {
  for (const JointSetup& setup : joints) {
    Joint& joint = joints_.emplace_back(Joint{setup.commands});
    roco::JointServo::Options options;
    if (!setup.readings.position) {
      std::erase(options.modes, roco::CommandMode::Position);
    }
    if (setup.readings.position || setup.commands.velocity || setup.commands.effort) {
      const roco::JointServo servo(state, command, setup.traits.name, options);
      joint.axis = static_cast<std::uint32_t>(handles_.size());
      handles_.push_back(servo.handle());
      stop_.add(servo);
    }
  }
}

void JointHold::addModes(roco::NamedCommand& modes) const {
  for (const Joint& joint : joints_) {
    if (joint.axis && joint.isFreeIn(roco::detail::RawValues::of(modes).data())) {
      modes.set(handles_[*joint.axis], 0.0);
    }
  }
}

void JointHold::apply(const roco::NamedState& state, roco::NamedCommand& command, bool isUrgent) {
  const double* const commands = roco::detail::RawValues::of(command).data();
  bool isAnyHeld = false;
  bool isAnyNew = false;
  for (Joint& joint : joints_) {
    const bool isHeld = joint.isFreeIn(commands) && joint.axis;
    if (!isHeld && !joint.isHeld) {
      joint.hasHoldChanged = false;
      continue;
    }
    joint.hasHoldChanged = isHeld != std::exchange(joint.isHeld, isHeld);
    if (joint.hasHoldChanged) {
      isHeld ? stop_.select(*joint.axis, state) : stop_.release(*joint.axis);
      isAnyNew = isAnyNew || isHeld;
    }
    isAnyHeld = isAnyHeld || isHeld;
  }
  if (isAnyNew) {
    stop_.setDeceleration(isUrgent ? std::optional(roco::PathStop::kHardest) : std::nullopt);
    stop_.startSelected(state);
  }
  if (isAnyHeld) {
    stop_.advance(state, command, dt_);
  }
}

void JointHold::restart() {
  for (Joint& joint : joints_) {
    if (std::exchange(joint.isHeld, false)) {
      stop_.release(*joint.axis);
    }
  }
}

}  // namespace rocoma
