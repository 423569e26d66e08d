#include "robot/CommandShaper.hpp"

namespace rocoma {

CommandShaper::CommandShaper(const roco::NamedState& state, const roco::NamedCommand& command, double dt)
    : blankState_(state), blankCommand_(command), hold_(state, command), clamps_(command.names().size()), sent_([&] {
        return command;
      }) {
  std::vector<bool> isOfJoint(command.names().size());
  const auto findCommand = [&](const std::string& name) {
    const auto handle = command.find(name);
    if (handle) {
      isOfJoint[handle->index] = true;
    }
    return handle;
  };
  for (const std::string& name : command.joints()) {
    joints_.push_back({JointLimiter(command.limits(name), dt), state.find(name + "/position"),
                       state.find(name + "/velocity"), findCommand(name + "/position"), findCommand(name + "/velocity"),
                       findCommand(name + "/effort")});
  }
  for (std::size_t i = 0; i < isOfJoint.size(); ++i) {
    if (!isOfJoint[i]) {
      others_.push_back({i});
    }
  }
}

void CommandShaper::shape(const roco::NamedState& state, roco::NamedCommand& command, bool isNewAuthor) {
  using roco::detail::RawValues;
  hold_.apply(state, command);
  const double* const readings = RawValues::of(state).data();
  const double* const commands = RawValues::of(command).data();
  const auto enforceAt = [&](Place place, Maybe wanted, Maybe allowed) {
    if (wanted) {
      enforce(command, {place.index()}, *wanted, *allowed);
    }
  };
  for (Joint& joint : joints_) {
    const JointLimiter::Values wanted{joint.position.commandIn(commands), joint.velocity.commandIn(commands),
                                      joint.effort.commandIn(commands)};
    const JointLimiter::Values allowed = joint.limiter.apply(
        wanted, {joint.measuredPosition.readingIn(readings), joint.measuredVelocity.readingIn(readings)}, isNewAuthor);
    enforceAt(joint.position, wanted.position, allowed.position);
    enforceAt(joint.velocity, wanted.velocity, allowed.velocity);
    enforceAt(joint.effort, wanted.effort, allowed.effort);
  }
  for (const roco::CommandHandle handle : others_) {
    if (const auto wanted = command.get(handle)) {
      enforce(command, handle, *wanted, command.range(handle).clamp(*wanted));
    }
  }
  sent_.draft().copyValuesFrom(command);
  sent_.publish();
}

void CommandShaper::restart() {
  hold_.restart();
  for (Joint& joint : joints_) {
    joint.limiter.restart();
  }
}

void CommandShaper::enforce(roco::NamedCommand& command, roco::CommandHandle handle, double wanted, double allowed) {
  if (allowed != wanted) {
    command.set(handle, allowed);
    clamps_[handle.index].add();
    allClamps_.add();
  }
}

roco::NamedCommand CommandShaper::latestCommand() {
  const std::lock_guard lock(readerMutex_);
  return sent_.latest();
}

roco::NamedCommand CommandShaper::modesOf(const roco::NamedCommand& claims) const {
  roco::NamedCommand modes = blankCommand_;
  for (std::size_t i = 0; i < modes.names().size(); ++i) {
    if (claims.isClaimed({i})) {
      modes.set({i}, 0.0);
    }
  }
  roco::NamedState state = blankState_;
  for (std::size_t i = 0; i < state.names().size(); ++i) {
    state.set({i}, 0.0);
  }
  JointHold(state, modes).apply(state, modes);
  return modes;
}

}  // namespace rocoma
