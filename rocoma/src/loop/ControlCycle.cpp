#include "loop/ControlCycle.hpp"

#include "workers/Poll.hpp"

namespace rocoma {

using roco::detail::Motion;

[[gnu::flatten]] const FlightRing::Frame* ControlCycle::run(std::optional<workers::TimePoint> due) noexcept {
  const workers::TimePoint began = ticker_.clock().now();
  frame_ = {ticker_.ticks(), began, began - due.value_or(began)};
  stateInTick_ = outputInTick_ = nullptr;
  hasWritten_ = false;
  if (!yieldsToRecovery() && !readAndCommand(began)) {
    return nullptr;
  }
  ticker_.finishTick();

  frame_.tickTime = ticker_.clock().now() - began;
  tickTime_.record(frame_.tickTime);
  if (due) {
    wakeUpLatency_.record(frame_.wakeUpLatency);
  }
  if (ring_ != nullptr) {
    record();
  }
  return &frame_;
}

/// False if this thread was abandoned.
bool ControlCycle::readAndCommand(workers::TimePoint now) noexcept {
  const RobotLink::Reading reading = robot_.read(now);
  noteRobotOutcome(reading.outcome);
  if (isFaulted_) {  // On every tick, so that no clear and no switch can get past a fault that has not been recovered.
    stopForFault();
  }
  const bool wasStopRequested = stopIfRequested();
  if (!hasValidReading_ && !reading.isValid) {  // Any command would be a guess.
    ticker_.warn(robot_.name(), {FaultKind::InvalidState, {"no valid reading yet, so nothing is commanded"}},
                 throttle_);
    stateInTick_ = reading.outcome.isOk() ? robot_.state() : nullptr;
    return true;
  }
  trackMotion(reading);

  // A read that fails may leave anything behind.
  const void* const state = reading.outcome.isOk() ? robot_.state() : robot_.lastValidState();
  const Ticker::Result result = ticker_.tick({state, reading.isValid ? nullptr : robot_.lastValidState()});
  if (result.kind == Ticker::Result::Kind::Abandoned) {
    return false;
  }

  const LoadedController* const commander = result.commander;
  frame_.commander = commander;
  frame_.isFirst = result.isFirst;
  frame_.step = ticker_.latestStep();
  stateInTick_ = state;
  outputInTick_ = commander != nullptr ? commander->adapter->controllerOutput() : nullptr;
  hasWritten_ = true;
  const workers::TimePoint stepped = ticker_.clock().latest();
  const Outcome written =
      commander != nullptr
          ? robot_.write(outputInTick_,
                         {commander->role == Role::Failproof, result.isFirst, commander->role != Role::Controller},
                         state, stepped)
          : robot_.writeLastResort(state, ticker_.clock().now());
  const bool wasFaulted = isFaulted_;
  noteRobotOutcome(written);
  if (isFaulted_ && !wasFaulted) {
    stopForFault();
  }
  if (!wasStopRequested) {
    stopIfRequested();
  }
  const bool isEmergency = commander != nullptr && commander->role == Role::Emergency;
  // Relaxed: a shutdown only polls it.
  motion_.store(isEmergency ? commander->adapter->controllerMotion() : Motion::Unknown, std::memory_order_relaxed);
  return true;
}

void ControlCycle::trackMotion(const RobotLink::Reading& reading) noexcept {
  // After a gap the robot may be anywhere. The failproof controller starts again at the first reading, for the joints
  // that have one, and once more at the first that is wholly valid.
  const bool followsGap = gap_ != Gap::None && reading.outcome.isOk() && (reading.isValid || gap_ == Gap::Open);
  if (followsGap) {
    gap_ = reading.isValid ? Gap::None : Gap::AwaitsValidReading;
    ticker_.restartFailproof();
  }
  if (const Outcome outcome = robot_.track(reading, isFaulted_, followsGap); !outcome.isOk()) {
    noteRobotOutcome(outcome);
    stopForFault();
  }
  if (!std::exchange(hasValidReading_, true)) {
    ticker_.noteFirstValidReading();
  }
  if (const std::string* const joint = robot_.tracker().takeOscillation()) {
    ticker_.warn(robot_.name(),
                 {FaultKind::Oscillation,
                  {*joint,
                   " oscillates at a stop, so its default gains were lowered; if its readings are late, set "
                   "robot.motion.all.reading_delay_ms"}},
                 oscillationThrottle_);
  }
}

void ControlCycle::record() noexcept {
  const FlightRing::Signals signals{robot_.asNamedState(stateInTick_),
                                    robot_.asNamedCommand(hasWritten_ ? robot_.command() : nullptr),
                                    robot_.asNamedCommand(outputInTick_)};
  if (!ring_->record(frame_, signals)) {
    ticker_.warn("", {FaultKind::Recorder, {"the disk is too slow for the recorder, so some ticks are not recorded"}},
                 lossThrottle_);
  }
}

bool ControlCycle::yieldsToRecovery() noexcept {
  Access access = access_;
  if (access == Access::Loop) {
    return false;
  }
  RecoveryInParts* const parts = robot_.recoveryInParts();
  if (access == Access::Wanted) {
    if (parts != nullptr) {
      parts->suspendFailedParts();
    }
    if (access_.compare_exchange_strong(access, Access::Recovery)) {  // Or `recover` has just given up waiting.
      return parts == nullptr;
    }
  }
  if (access == Access::Recovery) {
    return parts == nullptr;
  }
  if (parts != nullptr) {
    parts->resumeParts();
  }
  isFaulted_ = access != Access::Recovered;
  gap_ = Gap::Open;
  access_ = Access::Loop;
  return false;
}

void ControlCycle::noteRobotOutcome(const Outcome& outcome) noexcept {
  const bool hasHung = robot_.takeHang();
  const auto& device = robot_.alerts().fault;
  if (!outcome.isOk() || hasHung) {
    gap_ = Gap::Open;
  } else if (!device.isRaised) {  // One device among healthy ones is no gap: restarting their hold would let them sag.
    return;
  }
  if (!isFaulted_) {
    culprit_.assign(device.isRaised ? device.device.view() : robot_.name());
    fault_ = hasHung ? Outcome(FaultKind::RobotHang, {"it hung in a call, which has since returned"})
                     : Outcome(FaultKind::RobotFault, {(device.isRaised ? device.message : outcome.message).view()});
    isFaulted_ = true;
  }
}

[[gnu::noinline]] void ControlCycle::stopForFault() noexcept {
  ticker_.stop({Trigger::FailproofStop}, culprit_.view(), fault_, throttle_);
}

bool ControlCycle::stopIfRequested() noexcept {
  const auto& request = robot_.alerts().stop;
  if (request.isRaised) {
    ticker_.stop({Trigger::LeaveController}, request.device.view(), {FaultKind::DeviceStop, {request.message.view()}},
                 throttle_);
  }
  return request.isRaised;
}

RobotHealth ControlCycle::health() const noexcept {
  if (access_ != Access::Loop) {
    return RobotHealth::Recovering;
  }
  if (isFaulted_) {
    return RobotHealth::Faulted;
  }
  return shared_.hasValidReading ? RobotHealth::Ok : RobotHealth::AwaitingReading;
}

Outcome ControlCycle::recover(workers::Duration timeout) {
  const Outcome stalled(FaultKind::RobotHang, {"the loop is not ticking"});
  access_ = Access::Wanted;
  const bool hasAccess =
      workers::pollUntil(workers::Clock::now() + timeout, [&] { return access_ == Access::Recovery; });
  const Outcome outcome = hasAccess ? robot_.recover() : stalled;
  access_ = outcome.isOk() ? Access::Recovered : Access::NotRecovered;
  // The first tick to end may have begun during the recovery.
  if (!hasAccess || !workers::pollUntil(workers::Clock::now() + timeout, [&, before = shared_.ticks.get()] {
        return shared_.ticks.get() >= before + 2;
      })) {
    return stalled;
  }
  if (!outcome.isOk()) {
    return outcome;
  }
  return isFaulted_ ? Outcome(fault_.kind, {culprit_.view(), ": ", fault_.message.view()}) : Outcome();
}

}  // namespace rocoma
