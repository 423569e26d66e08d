#include "robot/RobotLink.hpp"

#include <limits>

#include "robot/StateShape.hpp"
#include "roco/motion/JointMotion.hpp"

namespace rocoma {
namespace {

/// Shows the watchdog how long a call has been going on. Relaxed, since the time orders no other data.
class CallTimer {
 public:
  CallTimer(std::atomic<workers::TimePoint>& since, workers::TimePoint now) : since_(since) {
    since_.store(now, std::memory_order_relaxed);
  }
  ~CallTimer() { since_.store({}, std::memory_order_relaxed); }

 private:
  std::atomic<workers::TimePoint>& since_;
};

roco::JointLimits readLimits(const roco::Parameters& entry) {
  constexpr double kNone = std::numeric_limits<double>::infinity();
  constexpr double kTiny = 1e-9;
  constexpr double kHuge = 1e12;
  entry.allowOnly({"min_position", "max_position", "velocity", "acceleration", "effort"});
  return {{entry.get("min_position", -kNone), entry.get("max_position", kNone)},
          roco::Range::symmetric(entry.get("velocity", kNone, kTiny, kHuge)),
          roco::Range::symmetric(entry.get("effort", kNone, kTiny, kHuge)),
          entry.get("acceleration", kNone, kTiny, kHuge)};
}

/// Narrows the joints of `command` by the configuration's `limits`. Throws roco::ParameterError. Set-up only.
void applyConfiguredLimits(const roco::Parameters& limits, const roco::NamedState& state, roco::NamedCommand& command) {
  for (const std::string& key : limits.keys()) {
    const roco::JointLimits configured = readLimits(limits[key]);
    try {
      for (const std::string& joint : key == "all" ? roco::MotionReader::joints(state, command) : std::vector{key}) {
        command.narrowLimits(joint, configured);
      }
    } catch (const roco::InterfaceError& error) {
      limits[key].refuse(error.what());
    }
  }
}

}  // namespace

RobotLink::RobotLink(LoadedRobot loaded, double dt)
    : robot_(std::move(loaded.robot)),
      recoveryInParts_(loaded.recoveryInParts),
      name_(robot_->plugin().getName()),
      hasUrdf_(!loaded.facts.links.empty()),
      urdfJoints_(loaded.facts.joints),
      model_(std::move(loaded.model)),
      dt_(dt),
      stateType_(robot_->stateType()),
      commandType_(robot_->commandType()),
      traits_(describe(loaded)),
      tracker_(namedState_, namedCommand_, loaded.facts, loaded.settings, dt, traits_.isReal),
      alerts_(robot_->alerts()),
      state_(addMotionToBlankState(loaded)),
      command_(commandType_.clone(blankCommand())),
      shaper_(tracker_, namedState_, namedCommand_, loaded, dt),
      validStates_([this] { return stateType_.clone(blankState()); }) {}

/// Returns a copy of that State.
std::shared_ptr<void> RobotLink::addMotionToBlankState(const LoadedRobot& loaded) {
  if (isNamed_ && !loaded.isRecording) {
    tracker_.describeIn(namedState_);
    *static_cast<roco::NamedState*>(blankState_.get()) = namedState_;
  }
  return stateType_.clone(blankState());
}

RobotLink::Traits RobotLink::describe(const LoadedRobot& loaded) {
  Traits traits;
  const Outcome outcome = detail::callHook("describe", [&] {
    blankState_ = stateType_.make();
    blankCommand_ = commandType_.make();
    const bool isDescribed = robot_->describe(blankState_.get(), blankCommand_.get());
    traits = {robot_->isRealRobot(), robot_->pacesLoop()};
    return isDescribed;
  });
  if (!outcome.isOk()) {
    throw PluginError(std::string(outcome.message.view()));
  }
  if (isNamed_) {
    auto& command = *static_cast<roco::NamedCommand*>(blankCommand_.get());
    if (command.names().empty()) {
      throw PluginError("the robot has no command interface, so there is nothing to control");
    }
    auto& state = *static_cast<roco::NamedState*>(blankState_.get());
    applyConfiguredLimits(loaded.limits, state, command);
    namedState_ = state;
    namedCommand_ = command;
    return traits;
  }
  if (!loaded.limits.keys().empty()) {
    loaded.limits.refuse("limits need named interfaces; with a Command of your own they belong in its limitCommand");
  }
  for (const roco::Parameters& setting : {loaded.settings.onStop, loaded.settings.gravity, loaded.settings.motion}) {
    if (setting.isMap() || setting.isList()) {
      setting.refuse("this needs named interfaces; with a Command of your own, stopping is up to your controllers");
    }
  }
  return traits;
}

Outcome RobotLink::acceptsModesOf(const roco::NamedCommand& claims, bool isStopLayer) {
  return detail::catchAll("acceptsModes", [&] {
    const roco::NamedCommand modes = shaper_.modesOf(claims, isStopLayer);
    std::string reason = "it gave no reason";
    return !isNamed_ || robot_->acceptsModes(&modes, reason) ? Outcome() : Outcome(FaultKind::ReturnedFalse, {reason});
  });
}

std::optional<RobotLink::Call> RobotLink::currentCall() const noexcept {
  for (const Call& call : {Call{"read", readingSince_}, Call{"write", writingSince_}}) {
    if (call.since != workers::TimePoint()) {
      return call;
    }
  }
  return std::nullopt;
}

std::shared_ptr<const void> RobotLink::copyState() {
  const std::lock_guard lock(readerMutex_);
  return stateType_.clone(validStates_.latest().get());
}

Outcome RobotLink::open() {
  isOpen_ = true;  // A create that fails halfway has things to clean up too.
  return detail::callHook("create", [&] { return robot_->create(dt_); });
}

Outcome RobotLink::recover() {
  return detail::callHook("recover", [&] { return robot_->recover(); });
}

Outcome RobotLink::close() {
  return std::exchange(isOpen_, false) ? detail::callHook("cleanup", [&] { return robot_->cleanup(); }) : Outcome();
}

RobotLink::Reading RobotLink::read(workers::TimePoint now) noexcept {
  const CallTimer timer(readingSince_, now);
  alerts_.clear();
  tickState_ = state_.get();
  const auto readState = [&] { return robot_->read(state_.get()); };
  Reading reading;
  reading.outcome = isNamed_ ? readKeepingShape(*static_cast<roco::NamedState*>(state_.get()), namedState(), readState)
                             : detail::callHook("read", readState);
  if (reading.outcome.isOk()) {
    reading.outcome = detail::catchAll("read", [&] {
      reading.isValid = robot_->isValid(state_.get());
      return Outcome();
    });
  }
  return reading;
}

Outcome RobotLink::track(const Reading& reading, bool isFaulted, bool followsGap) noexcept {
  using roco::detail::RawValues;
  if (!isNamed_) {
    return detail::catchAll("read", [&] {
      if (reading.isValid) {
        stateType_.assign(validStates_.draft().get(), state_.get());
        validStates_.publish();
      }
      return Outcome();
    });
  }
  auto& state = *static_cast<roco::NamedState*>(state_.get());
  tracker_.observe(state, {reading.outcome.isOk(), reading.isValid, isFaulted, followsGap});
  if (followsGap) {
    shaper_.restart();
  }
  if (reading.isValid) {  // The motion is the larger part, and goes straight into the copy.
    auto& copy = *static_cast<roco::NamedState*>(validStates_.draft().get());
    RawValues::of(copy) = RawValues::of(state);
    RawValues::motionOf(copy) = tracker_.motion();
    validStates_.publish();
    tickState_ = &copy;
  } else {
    RawValues::of(fallbackState_) =
        RawValues::of(*static_cast<const roco::NamedState*>(validStates_.published().get()));
    RawValues::motionOf(fallbackState_) = RawValues::motionOf(state) = tracker_.motion();
  }
  return {};
}

Outcome RobotLink::write(const void* command, Source source, const void* state, workers::TimePoint now) noexcept {
  const CallTimer timer(writingSince_, now);
  return detail::callHook("write", [&] {
    if (isNamed_) {
      shaper_.shape(*static_cast<const roco::NamedState*>(state), *static_cast<const roco::NamedCommand*>(command),
                    {source.isNew, source.isStopLayer, /*isLastResort=*/command == blankCommand()},
                    *static_cast<roco::NamedCommand*>(command_.get()));
    } else if (command != command_.get()) {
      commandType_.assign(command_.get(), command);
    }
    isCommandFromFailproof_ = source.isFailproof;
    return robot_->write(command_.get());
  });
}

[[gnu::noinline]] Outcome RobotLink::writeLastResort(const void* state, workers::TimePoint now) noexcept {
  if (isNamed_) {
    return write(blankCommand(), {.isStopLayer = true}, state, now);
  }
  // Of a Command that we cannot look into, only what failproof itself gave just before is known to be safe.
  return isCommandFromFailproof_ ? write(command_.get(), {.isFailproof = true}, state, now) : Outcome();
}

}  // namespace rocoma
