#include "system/ControlSystem.hpp"

#include <algorithm>

#include "adapters/Claims.hpp"
#include "message_logger/message_logger.hpp"
#include "system/SwitchChecks.hpp"
#include "workers/Poll.hpp"

namespace rocoma {
namespace {

using namespace std::chrono_literals;

constexpr workers::Duration kShortestDefaultWatchdog = 20ms;
constexpr int kDefaultWatchdogPeriods = 5;
constexpr workers::Duration kRestTimeIfUnreported = 1s;
constexpr workers::Duration kRestTimeIfReported = 10s;
constexpr workers::Duration kRestTimeUnderFailproof = 5s;
constexpr workers::Duration kPatienceAtShutdown = 2s;

const Outcome kShuttingDown(FaultKind::Shutdown, {"the daemon is shutting down"});

}  // namespace

ControlSystem::ControlSystem(const SystemOptions& options, LoadedRobot robot, Listeners listeners)
    : options_(options),
      listeners_(std::move(listeners)),
      robot_(std::move(robot), workers::toSeconds(options.period)) {
  ManagerOptions managerOptions;
  // Two below, so that workers stay under the loop even when that has had to make room for its watchdog.
  managerOptions.setup = {workers::toSeconds(options.period), robot_.isRealRobot(),
                          std::max(options.realTime.priority - 2, 0)};
  managerOptions.latches = options.latches;
  managerOptions.startsLatched = options.startsLatched;
  managerOptions.switchTimeout = options.switchTimeout;
  managerOptions.now = options.now;
  managerOptions.onEvent = listeners_.onEvent;
  managerOptions.copyState = [this] { return robot_.copyState(); };
  manager_ = std::make_shared<Manager>(std::move(managerOptions));
  goals_ = std::make_unique<GoalDispatcher>(*manager_, listeners_.onGoal);
}

void ControlSystem::requestSwitch(const std::string& name, const SwitchCallback& callback, const Manager::Mark& since) {
  const ManagerState& shared = manager_->shared();
  const auto layers = shared.findWithEmergency(name);
  const Slot* const target = layers.first;
  const SafetyState state = shared.safety.load().state();
  const Slot* const commander = shared.inCommand(state);
  // What has been checked here must still be so when the manager has the request.
  const Manager::Mark checked{since.requestedStops, since.safety,     commander, layers,
                              state.isLatched,      since.isCancelled};
  if (target == nullptr || commander == nullptr || state.isLatched || commander == target || shared.hasCrashed()) {
    manager_->requestSwitch(name, callback, checked);
    return;
  }
  // Before the switch begins, so that a refusal leaves the active controller untouched.
  const auto ask = [this, target, commander, callback, checked](const workers::TimedWorker::Claim& claim) {
    const auto refusal = checkSwitch(*manager_, robot_, *commander, *target);
    if (claim()) {
      refusal ? callback(*refusal) : manager_->requestSwitch(target->name, callback, checked);
    }
  };
  const auto giveUp = [callback] {
    callback({SwitchResult::Code::TimedOut, "the robot is hung in acceptsModes; nothing was switched"});
  };
  if (!modeWorker_.post(options_.switchTimeout, ask, giveUp)) {
    callback({SwitchResult::Code::Busy, "too many switches are waiting for the robot's answer; try again later"});
  }
}

const RealTimeReport& ControlSystem::acquireRealTime() {
  const Watchdog::Limits limits{
      options_.period,
      options_.watchdog.value_or(std::max(kShortestDefaultWatchdog, kDefaultWatchdogPeriods * options_.period)),
      options_.robotHangTimeout};
  loop_ = std::make_unique<ControlLoop>(options_.realTime, limits, robot_, manager_->shared(), manager_->ticker(),
                                        listeners_.onRobotLost);
  return loop_->realTime();
}

Outcome ControlSystem::start() {
  Outcome outcome = robot_.open();
  if (outcome.isOk() && robot_.shaper() != nullptr) {
    if (const Outcome veto = robot_.acceptsModesOf(claimsOf(*manager_->shared().slots().front()), /*isStopLayer=*/true);
        !veto.isOk()) {
      outcome = {veto.kind, {"the robot refuses the interfaces of the failproof controller: ", veto.message.view()}};
    }
  }
  if (outcome.isOk()) {
    loop_->start();
    isStarted_ = true;
  }
  return outcome;
}

void ControlSystem::clear(const std::function<void(std::optional<std::string>)>& done) {
  const RobotHealth health = loop_->robotHealth();
  if (manager_->shared().hasCrashed()) {
    done(manager_->shared().crashRefusal());
  } else if (health == RobotHealth::Hung) {
    done("the robot is hung in a call; clear again if that returns");
  } else if (health != RobotHealth::Faulted && !isRecovering_) {
    manager_->clear();
    done(std::nullopt);
  } else if (isRecovering_.exchange(true)) {
    done("the robot is being recovered already; wait for that to end");
  } else {
    const auto recover = [this, done, since = manager_->mark()](const workers::TimedWorker::Claim& claim) {
      const Outcome outcome = loop_->cycle().recover(options_.switchTimeout);
      const bool isInTime = claim();  // Like a switch, a clear that timed out never happens later.
      const auto refusal = isInTime ? clearAfterRecovery(outcome, since) : std::nullopt;
      isRecovering_ = false;
      if (isInTime) {
        done(refusal);
      }
    };
    recoveryWorker_.post(options_.switchTimeout, recover, [this, done] {
      const std::string reason = robot_.name() + " is hung in recover" +
                                 (robot_.recoveryInParts() != nullptr ? "" : " and gets no commands") +
                                 "; clear again if that returns";
      MELO_ERROR_STREAM(reason);
      done(reason);
    });
  }
}

std::optional<std::string> ControlSystem::clearAfterRecovery(const Outcome& outcome, const Manager::Mark& since) {
  if (!outcome.isOk()) {
    return robot_.name() + " has not recovered (" + std::string(outcome.message.view()) +
           "); mend the cause, then clear again";
  }
  MELO_INFO("%s has recovered", robot_.name().c_str());
  if (manager_->clear(since).isLatched) {
    return "the robot has recovered, but there was another stop meanwhile; clear again";
  }
  return std::nullopt;
}

void ControlSystem::beginShutdown() {
  manager_->refuseSwitches();
  manager_->stop(Trigger::LeaveController, kShuttingDown);
}

void ControlSystem::bringToRest() {
  using roco::detail::Motion;
  ManagerState& shared = manager_->shared();
  const auto isSeenToMove = [&] { return loop_->cycle().measuredMotion() == Motion::Moving && !loop_->isRobotLost(); };
  const auto isLayer = [&](Layer layer) { return shared.safety.load().state().layer == layer; };
  beginShutdown();

  const workers::TimePoint began = workers::Clock::now();
  workers::pollUntil(workers::TimePoint::max(), [&] {
    const Motion motion = isSeenToMove() ? Motion::Moving : loop_->cycle().motion();
    const auto allowed =
        options_.shutdownTimeout.value_or(motion == Motion::Moving ? kRestTimeIfReported : kRestTimeIfUnreported);
    return !isLayer(Layer::Emergency) || motion == Motion::AtRest || workers::Clock::now() >= began + allowed;
  });

  manager_->stop(Trigger::FailproofStop, kShuttingDown);
  // Two, since the tick in progress may still write the command of the layer above.
  workers::pollUntil(workers::TimePoint::max(), [&, before = shared.ticks.get()] {
    return shared.ticks.get() >= before + 2 || loop_->isRobotLost();
  });
  if (!workers::pollUntil(workers::Clock::now() + options_.shutdownTimeout.value_or(kRestTimeUnderFailproof),
                          [&] { return !isSeenToMove(); })) {
    MELO_WARN("%s is still moving, and is closed all the same; raise shutdown_timeout_s if it needs longer to stop",
              robot_.name().c_str());
  }
}

ControlSystem::Ending ControlSystem::shutDown() {
  if (isStarted_) {
    bringToRest();
  }
  const workers::TimePoint deadline = workers::Clock::now() + kPatienceAtShutdown;
  const bool isRobotFree = recoveryWorker_.finish(deadline) && modeWorker_.finish(deadline);
  const bool areGoalsOver = goals_->finish(deadline);
  if (loop_) {
    loop_->stop();
  }

  Ending ending;
  if (!isRobotFree || (loop_ && loop_->isRobotLost())) {
    MELO_ERROR("%s is hung in a call, so it cannot be closed; it gets no more commands", robot_.name().c_str());
  } else if (const Outcome closed = robot_.close(); closed.isOk()) {
    ending.isRobotClosed = true;
  } else {
    MELO_ERROR_STREAM(robot_.name() << ": " << closed.message.view());
  }
  const bool areControllersClean = manager_->shutDown(kPatienceAtShutdown);
  const bool isLoopOver = !loop_ || loop_->joinThreads();
  ending.isEverythingJoined = isRobotFree && areGoalsOver && isLoopOver && areControllersClean;
  return ending;
}

}  // namespace rocoma
