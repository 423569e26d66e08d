#include "robot/JointHold.hpp"

#include <cmath>

namespace rocoma {

JointHold::JointHold(const roco::NamedState& state, const roco::NamedCommand& command) {
  for (const std::string& name : command.joints()) {
    joints_.push_back({state.find(name + "/position"), command.find(name + "/position"),
                       command.find(name + "/velocity"), command.find(name + "/effort")});
  }
}

void JointHold::apply(const roco::NamedState& state, roco::NamedCommand& command) {
  const double* const readings = roco::detail::RawValues::of(state).data();
  double* const commands = roco::detail::RawValues::of(command).data();
  for (Joint& joint : joints_) {
    if (const Maybe reading = joint.measured.readingIn(readings)) {
      joint.lastReading = reading;
    }
    if (joint.effort.commandIn(commands) || joint.position.commandIn(commands) || joint.velocity.commandIn(commands)) {
      joint.anchor = {};
      continue;
    }
    if (!joint.anchor) {
      joint.anchor = joint.lastReading;
    }
    if (joint.position && joint.anchor) {
      commands[joint.position.index()] = *joint.anchor;
    } else if (const Place place = joint.velocity ? joint.velocity : joint.effort) {
      commands[place.index()] = 0.0;
    }
  }
}

void JointHold::restart() {
  for (Joint& joint : joints_) {
    joint.anchor = {};
  }
}

}  // namespace rocoma
