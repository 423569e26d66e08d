#include "loop/RobotLink.hpp"

namespace rocoma {
namespace {

/// Runs `describe`, and returns whether the robot is a real one.
bool describe(detail::RobotInterface& robot, const Model& model, std::shared_ptr<void>& state,
              std::shared_ptr<void>& command) {
  bool isReal = true;
  const Outcome outcome = detail::callHook("describe", [&] {
    state = robot.stateType().make();
    command = robot.commandType().make();
    const bool isDescribed = robot.describe(state.get(), command.get());
    isReal = robot.isRealRobot();
    return isDescribed;
  });
  if (!outcome.isOk()) {
    throw PluginError(std::string(outcome.message.view()));
  }
  if (model == Model::named() && static_cast<roco::NamedCommand*>(command.get())->names().empty()) {
    throw PluginError("the robot declares no command interface; add them in its describe hook");
  }
  return isReal;
}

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

}  // namespace

RobotLink::RobotLink(LoadedRobot loaded)
    : robot_(std::move(loaded.robot)),
      name_(robot_->plugin().getName()),
      model_(std::move(loaded.model)),
      stateType_(robot_->stateType()),
      commandType_(robot_->commandType()),
      isRealRobot_(describe(*robot_, model_, blankState_, blankCommand_)),
      state_(stateType_.clone(blankState())),
      command_(commandType_.clone(blankCommand())),
      validStates_([this] { return stateType_.clone(blankState()); }) {
  if (model_ == Model::named()) {
    hold_.emplace(*static_cast<const roco::NamedState*>(blankState()),
                  *static_cast<const roco::NamedCommand*>(blankCommand()));
  }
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

Outcome RobotLink::open(double dt) {
  isOpen_ = true;  // A create that fails halfway has things to clean up too.
  return detail::callHook("create", [&] { return robot_->create(dt); });
}

Outcome RobotLink::recover() {
  return detail::callHook("recover", [&] { return robot_->recover(); });
}

Outcome RobotLink::close() {
  return std::exchange(isOpen_, false) ? detail::callHook("cleanup", [&] { return robot_->cleanup(); }) : Outcome();
}

RobotLink::Reading RobotLink::read(workers::TimePoint now) noexcept {
  const CallTimer timer(readingSince_, now);
  bool isValid = false;
  return {detail::callHook("read",
                           [&] {
                             if (!robot_->read(state_.get())) {
                               return false;
                             }
                             if (robot_->isValid(state_.get())) {
                               stateType_.assign(validStates_.draft().get(), state_.get());
                               validStates_.publish();
                               isValid = true;
                             }
                             return true;
                           }),
          isValid};
}

Outcome RobotLink::write(const void* command, bool isFromFailproof, const void* state) noexcept {
  const CallTimer timer(writingSince_, workers::Clock::now());
  return detail::callHook("write", [&] {
    if (command != command_.get()) {
      commandType_.assign(command_.get(), command);
    }
    isCommandFromFailproof_ = isFromFailproof;
    if (hold_) {
      hold_->apply(*static_cast<const roco::NamedState*>(state), *static_cast<roco::NamedCommand*>(command_.get()));
    }
    return robot_->write(command_.get());
  });
}

Outcome RobotLink::writeLastResort(const void* state) noexcept {
  if (hold_) {
    return write(blankCommand(), /*isFromFailproof=*/false, state);
  }
  // Of a Command that we cannot look into, only what failproof itself gave just before is known to be safe.
  return isCommandFromFailproof_ ? write(command_.get(), /*isFromFailproof=*/true, state) : Outcome();
}

void RobotLink::restartHold() noexcept {
  if (hold_) {
    hold_->restart();
  }
}

}  // namespace rocoma
