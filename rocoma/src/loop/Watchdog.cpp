#include "loop/Watchdog.hpp"

#include "safety/ShortText.hpp"

namespace rocoma {

using Action = Watchdog::Verdict::Action;

Watchdog::Verdict Watchdog::check(workers::TimePoint now) noexcept {
  const Verdict verdict = decide(now);
  due_ = verdict.nextCheck;
  return verdict;
}

Watchdog::Verdict Watchdog::decide(workers::TimePoint now) noexcept {
  const auto controllerCall = ticker_.currentCall();
  const auto robotCall = controllerCall ? std::nullopt : robot_.currentCall();
  if (!controllerCall && !robotCall) {
    return {Action::None, now + limits_.hang};
  }
  const workers::TimePoint began = controllerCall ? controllerCall->since : robotCall->since;
  if (now < began + limits_.hang) {
    return {Action::None, began + limits_.hang};
  }
  if (grantGracePeriod(began, now)) {
    return {Action::None, now + limits_.period};
  }
  if (robotCall) {
    return checkRobot(*robotCall, now);
  }
  const bool isAbandoned = ticker_.abandon(*controllerCall, limits_.hang);
  return {isAbandoned ? Action::ReplaceControlThread : Action::None, now + limits_.hang};
}

/// If the watchdog itself is late, the whole machine stood still, and the call gets one period to show that it moves.
bool Watchdog::grantGracePeriod(workers::TimePoint callBegan, workers::TimePoint now) noexcept {
  const bool hasStalled = now > due_ && now - due_ > limits_.period;
  return hasStalled && std::exchange(callWithGrace_, callBegan) != callBegan;
}

Watchdog::Verdict Watchdog::checkRobot(const RobotLink::Call& call, workers::TimePoint now) noexcept {
  if (hungRobotCall_.exchange(call.since) != call.since) {
    robot_.noteHang();
    robotLostAt_ = now - limits_.hang + limits_.robotLost;
    const Fault fault = shared_.makeFault(
        robot_.name(),
        {FaultKind::RobotHang, {call.hook, " did not return within ", formatDuration(limits_.hang).view()}});
    shared_.stopOrWarn(Trigger::FailproofStop, fault);
    shared_.wakeManager();
  }
  return {now >= robotLostAt_ ? Action::GiveUp : Action::None, now + limits_.hang};
}

bool Watchdog::isRobotHung() const noexcept {
  const auto call = robot_.currentCall();
  return call && call->since == hungRobotCall_.load();
}

}  // namespace rocoma
