#include "robot/CommandShaper.hpp"

#include <limits>

namespace rocoma {
namespace {

using roco::detail::RawValues;

JointCommands<Maybe> commandsAt(const JointCommands<ValueIndex>& indices, const double* values) {
  return {indices.position.commandIn(values), indices.velocity.commandIn(values), indices.effort.commandIn(values),
          indices.stiffness.commandIn(values), indices.damping.commandIn(values)};
}

/// A hybrid drive keeps whatever it is not sent, so an old gain or effort would act beside the new command. A
/// controller that knows nothing of gains gets the holding ones, and the load.
void completeHybrid(JointCommands<Maybe>& values, bool takesVelocity, double stiffness, double damping, double load) {
  const bool isServoed = values.position || values.velocity;
  values.effort = values.effort.valueOr(values.stiffness || values.damping ? 0.0 : load);
  values.stiffness = values.stiffness.valueOr(values.position ? stiffness : 0.0);
  values.damping = values.damping.valueOr(isServoed ? damping : 0.0);
  if (takesVelocity && values.position) {
    values.velocity = values.velocity.valueOr(0.0);
  }
}

template <class Function>
void forEachCommand(const JointCommands<ValueIndex>& indices, Function function) {
  using Values = JointCommands<Maybe>;
  function(indices.position, &Values::position);
  function(indices.velocity, &Values::velocity);
  function(indices.effort, &Values::effort);
  if (indices.stiffness) {
    function(indices.stiffness, &Values::stiffness);
    function(indices.damping, &Values::damping);
  }
}

}  // namespace

CommandShaper::CommandShaper(MotionTracker& tracker, const roco::NamedState& state, const roco::NamedCommand& command,
                             const LoadedRobot& robot, double dt)
    : tracker_(tracker),
      blankCommand_(command),
      stopValues_(tracker.joints(), command, robot.facts, robot.settings),
      hold_(tracker.joints(), state, command, dt),
      others_(commandsOfNoJoint(tracker.joints(), command)),
      clamps_(command.names().size()),
      sent_([&] { return command; }) {
  for (const JointSetup& joint : tracker.joints()) {
    joints_.push_back({JointLimiter(joint, dt), joint.commands});
  }
}

void CommandShaper::shape(const roco::NamedState& state, const roco::NamedCommand& wanted, Source source,
                          roco::NamedCommand& sent) {
  sent.copyValuesFrom(wanted);
  stopValues_.apply(sent, source.isStopLayer);
  hold_.apply(state, sent, source.isLastResort);
  double* const commands = RawValues::of(sent).data();
  for (std::size_t i = 0; const Joint& joint : joints_) {
    const JointCommands<ValueIndex>& indices = joint.indices;
    if (!source.isStopLayer && tracker_.isEffortOnly(i) && !hold_.holds(i) && !indices.position.commandIn(commands) &&
        !indices.velocity.commandIn(commands)) {
      double& effort = commands[indices.effort.index()];
      if (const double allowed = joint.limiter.limitEffort(effort, tracker_.motion()[i]); allowed != effort) {
        effort = allowed;
        countClamp(indices.effort.index());
      }
      tracker_.noteNextEffort(i, effort, wanted.stopTime({indices.effort.index()}));
    } else {
      shapeJoint(i, wanted, source, sent);
    }
    ++i;
  }
  for (const roco::CommandHandle handle : others_) {
    if (const auto value = sent.get(handle); value && !sent.range(handle).contains(*value)) {
      sent.set(handle, sent.range(handle).clamp(*value));
      countClamp(handle.index);
    }
  }
  sent_.draft().copyValuesFrom(sent);
  sent_.publish();
}

[[gnu::noinline, gnu::flatten]] void CommandShaper::shapeJoint(std::size_t index, const roco::NamedCommand& wanted,
                                                               Source source, roco::NamedCommand& sent) {
  Joint& joint = joints_[index];
  const JointCommands<ValueIndex>& indices = joint.indices;
  const roco::detail::TrackedMotion& motion = tracker_.motion()[index];
  double* const commands = RawValues::of(sent).data();
  MotionTracker::Sent note{.wanted = commandsAt(indices, commands),
                           .stopTime = std::numeric_limits<double>::infinity(),
                           .isStopping = source.isStopLayer || hold_.holds(index)};
  JointLimiter::Context context{motion, tracker_.lastPosition(index), source.isNew || hold_.hasHoldChanged(index)};
  if (context.isNewSource && note.wanted.position) {
    const double position = *note.wanted.position;
    joint.turns = tracker_.turns(index) != 0.0 || joint.turns != 0.0 ? wholeTurns(motion.position - position) : 0.0;
    // To take back a command that the joint has not reached does not move the joint.
    if (tracker_.isLagging(index) &&
        std::abs(position + joint.turns - motion.position) < std::abs(position + joint.turns - *context.lastPosition)) {
      context.lastPosition = {};
    }
  }
  note.wanted.position = *note.wanted.position + joint.turns;

  JointCommands<Maybe> unlimited = note.wanted;
  if (indices.stiffness) {
    completeHybrid(unlimited, static_cast<bool>(indices.velocity), tracker_.holdingStiffness(index),
                   tracker_.holdingDamping(index), motion.load());
  }
  note.values = unlimited;
  joint.limiter.apply(note.values, context);
  if (indices.stiffness) {
    note.values.stiffness = sent.range({indices.stiffness.index()}).clamp(*note.values.stiffness);
    note.values.damping = sent.range({indices.damping.index()}).clamp(*note.values.damping);
  }
  forEachCommand(indices, [&](ValueIndex at, auto member) {
    if (const Maybe value = note.values.*member) {
      commands[at.index()] = *value;
      note.stopTime = std::min(note.stopTime, wanted.stopTime({at.index()}));
      if (*value != *(unlimited.*member)) {
        countClamp(at.index());
      }
    }
  });
  if (note.values.position) {
    note.from = joint.limiter.from();
    note.stopTime = std::min(note.stopTime, joint.limiter.stopTime());
  }
  tracker_.noteSent(index, note);
}

void CommandShaper::restart() {
  hold_.restart();
  for (Joint& joint : joints_) {
    joint.limiter.restart();
  }
}

void CommandShaper::countClamp(std::size_t command) {
  clamps_[command].add();
  allClamps_.add();
}

roco::NamedCommand CommandShaper::latestCommand() {
  const std::lock_guard lock(readerMutex_);
  return sent_.latest();
}

roco::NamedCommand CommandShaper::modesOf(const roco::NamedCommand& claims, bool isStopLayer) const {
  roco::NamedCommand modes = blankCommand_;
  for (std::size_t i = 0; i < modes.names().size(); ++i) {
    if (claims.isClaimed({i})) {
      modes.set({i}, 0.0);
    }
  }
  stopValues_.applyValues(modes, isStopLayer);
  hold_.addModes(modes);
  for (const JointSetup& joint : tracker_.joints()) {
    if (joint.traits.isHybrid) {
      JointCommands<Maybe> values = commandsAt(joint.commands, RawValues::of(modes).data());
      completeHybrid(values, static_cast<bool>(joint.commands.velocity), 0.0, 0.0, 0.0);
      forEachCommand(joint.commands, [&](ValueIndex at, auto member) {
        if (values.*member) {
          modes.set({at.index()}, 0.0);
        }
      });
    }
  }
  return modes;
}

}  // namespace rocoma
