#include "loop/JointHold.hpp"

#include <cmath>

namespace rocoma {

JointHold::JointHold(const roco::NamedState& state, const roco::NamedCommand& command) {
  for (const std::string& name : command.joints()) {
    joints_.push_back({state.find(name + "/position"), command.find(name + "/position"),
                       command.find(name + "/velocity"), command.find(name + "/effort"), std::nullopt, std::nullopt});
  }
}

void JointHold::apply(const roco::NamedState& state, roco::NamedCommand& command) {
  const auto isSet = [&](const std::optional<roco::CommandHandle>& handle) { return handle && command.isSet(*handle); };
  for (Joint& joint : joints_) {
    if (joint.measured && std::isfinite(state.get(*joint.measured))) {
      joint.lastReading = state.get(*joint.measured);
    }
    if (isSet(joint.position) || isSet(joint.velocity) || isSet(joint.effort)) {
      joint.anchor.reset();
      continue;
    }
    if (!joint.anchor) {
      joint.anchor = joint.lastReading;
    }
    if (joint.position && joint.anchor) {
      command.set(*joint.position, *joint.anchor);
    } else if (const auto handle = joint.velocity ? joint.velocity : joint.effort) {
      command.set(*handle, 0.0);
    }
  }
}

void JointHold::restart() {
  for (Joint& joint : joints_) {
    joint.anchor.reset();
  }
}

}  // namespace rocoma
