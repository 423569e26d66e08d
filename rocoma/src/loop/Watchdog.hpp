#pragma once

#include <atomic>

#include "manager/Ticker.hpp"
#include "robot/RobotLink.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {

/// Decides when a call into a controller or into the robot has hung. It has no thread or clock of its own.
/// For one thread, unless a function says otherwise; nothing here allocates or waits.
class Watchdog {
 public:
  struct Limits {
    workers::Duration period{0};
    /// For any one call.
    workers::Duration hang{0};
    /// After this long in the robot's read or write, nothing more can be done from inside the process.
    workers::Duration robotLost{0};
  };

  struct Verdict {
    enum class Action : std::uint8_t { None, ReplaceControlThread, GiveUp };

    Action action = Action::None;
    workers::TimePoint nextCheck;
  };

  Watchdog(const Limits& limits, RobotLink& robot, ManagerState& shared, Ticker& ticker)
      : limits_(limits), robot_(robot), shared_(shared), ticker_(ticker) {}

  /// Call it again at `nextCheck`. No call that begins meanwhile can reach its limit before then.
  Verdict check(workers::TimePoint now) noexcept {
    const Verdict verdict = decide(now);
    due_ = verdict.nextCheck;
    return verdict;
  }

  /// Any thread.
  bool isRobotHung() const noexcept {
    const auto call = robot_.currentCall();
    return call && call->since == hungRobotCall_.load();
  }

 private:
  using Action = Verdict::Action;

  Verdict decide(workers::TimePoint now) noexcept {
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
  bool grantGracePeriod(workers::TimePoint callBegan, workers::TimePoint now) noexcept {
    const bool hasStalled = now > due_ && now - due_ > limits_.period;
    return hasStalled && std::exchange(callWithGrace_, callBegan) != callBegan;
  }

  Verdict checkRobot(const RobotLink::Call& call, workers::TimePoint now) noexcept {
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

  const Limits limits_;
  RobotLink& robot_;
  ManagerState& shared_;
  Ticker& ticker_;
  workers::TimePoint due_ = workers::TimePoint::max();
  workers::TimePoint callWithGrace_;
  std::atomic<workers::TimePoint> hungRobotCall_{};
  workers::TimePoint robotLostAt_;
};

}  // namespace rocoma
