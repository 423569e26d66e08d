#include "loop/ControlSystem.hpp"

#include <algorithm>

#include "message_logger/message_logger.hpp"

namespace rocoma {
namespace {

using namespace std::chrono_literals;

constexpr workers::Duration kShortestDefaultWatchdog = 20ms;
constexpr int kDefaultWatchdogPeriods = 5;
constexpr workers::Duration kRestTimeIfUnreported = 1s;
constexpr workers::Duration kRestTimeIfReported = 10s;
constexpr workers::Duration kPatienceAtShutdown = 2s;

const Outcome kShuttingDown(FaultKind::Shutdown, {"the daemon is shutting down"});

}  // namespace

ControlSystem::ControlSystem(const SystemOptions& options, LoadedRobot robot, Listeners listeners)
    : options_(options), listeners_(std::move(listeners)), robot_(std::move(robot)) {
  ManagerOptions managerOptions;
  // Two below, so that workers stay under the loop even when that has had to make room for its watchdog.
  managerOptions.setup = {workers::toSeconds(options.period), robot_.isRealRobot(),
                          std::max(options.realTime.priority - 2, 0)};
  managerOptions.latches = options.latches;
  managerOptions.switchTimeout = options.switchTimeout;
  managerOptions.onEvent = listeners_.onEvent;
  managerOptions.copyState = [this] { return robot_.copyState(); };
  manager_ = std::make_shared<Manager>(std::move(managerOptions));
}

void ControlSystem::add(Role role, const std::shared_ptr<detail::AdapterInterface>& adapter,
                        const std::string& emergency, const Supervision& supervision) {
  adapter->giveControllerCopies(robot_.blankState(), robot_.blankCommand());
  manager_->add(role, adapter, emergency, supervision);
}

const RealTimeReport& ControlSystem::acquireRealTime() {
  const Watchdog::Limits limits{
      options_.period,
      options_.watchdog.value_or(std::max(kShortestDefaultWatchdog, kDefaultWatchdogPeriods * options_.period)),
      options_.robotHangTimeout};
  loop_ = std::make_unique<ControlLoop>(options_.realTime, limits, robot_, manager_->board(), manager_->ticker(),
                                        listeners_.onRobotLost);
  return loop_->realTime();
}

Outcome ControlSystem::start() {
  const Outcome outcome = robot_.open(workers::toSeconds(options_.period));
  if (outcome.isOk()) {
    loop_->start();
    isStarted_ = true;
  }
  return outcome;
}

void ControlSystem::clear(const std::function<void(std::optional<std::string>)>& done) {
  const RobotHealth health = loop_->robotHealth();
  if (health == RobotHealth::Hung) {
    done("the robot is hung in a call; clear again if that returns");
  } else if (health != RobotHealth::Faulted && !isRecovering_) {
    manager_->clear();
    done(std::nullopt);
  } else if (isRecovering_.exchange(true)) {
    done("the robot is being recovered already; wait for that to end");
  } else {
    const auto isAnswered = std::make_shared<std::atomic<bool>>(false);
    recoveryThread_.post([this, done, isAnswered, stops = manager_->requestedStops()] {
      const Outcome outcome = loop_->cycle().recover(options_.switchTimeout);
      const bool isInTime = !isAnswered->exchange(true);  // Like a switch, a clear that timed out never happens later.
      const auto refusal = isInTime ? clearAfterRecovery(outcome, stops) : std::nullopt;
      isRecovering_ = false;
      if (isInTime) {
        done(refusal);
      }
    });
    recoveryTimer_.post([this, done, isAnswered, deadline = workers::Clock::now() + options_.switchTimeout] {
      if (!recoveryThread_.flush(deadline) && !isAnswered->exchange(true)) {
        const std::string reason =
            robot_.name() + " is hung in recover and gets no commands; clear again if that returns";
        MELO_ERROR_STREAM(reason);
        done(reason);
      }
    });
  }
}

std::optional<std::string> ControlSystem::clearAfterRecovery(const Outcome& outcome, std::uint64_t stopsAtRequest) {
  if (!outcome.isOk()) {
    return robot_.name() + " has not recovered (" + std::string(outcome.message.view()) +
           "); mend the cause, then clear again";
  }
  MELO_INFO("%s has recovered", robot_.name().c_str());
  if (manager_->clear(stopsAtRequest).isLatched) {
    return "the robot has recovered, but there was another stop meanwhile; clear again";
  }
  return std::nullopt;
}

void ControlSystem::beginShutdown() {
  manager_->refuseSwitches();
  manager_->stop(Trigger::LeaveController, kShuttingDown);
}

void ControlSystem::bringToRest() {
  Board& board = manager_->board();
  const auto isLayer = [&](Layer layer) { return board.safety.load().state().layer == layer; };
  beginShutdown();

  const workers::TimePoint began = workers::Clock::now();
  pollUntil(workers::TimePoint::max(), [&] {
    const auto motion = loop_->cycle().motion();
    const auto allowed = options_.shutdownTimeout.value_or(
        motion == roco::detail::Motion::Moving ? kRestTimeIfReported : kRestTimeIfUnreported);
    return !isLayer(Layer::Emergency) || motion == roco::detail::Motion::AtRest ||
           workers::Clock::now() >= began + allowed;
  });

  manager_->stop(Trigger::FailproofStop, kShuttingDown);
  // Two, since the tick in progress may still write the command of the layer above.
  pollUntil(workers::TimePoint::max(),
            [&, before = board.ticks.get()] { return board.ticks.get() >= before + 2 || loop_->isRobotLost(); });
}

ControlSystem::Ending ControlSystem::shutDown() {
  if (isStarted_) {
    bringToRest();
  }
  const bool isRecoveryOver = recoveryThread_.finish(workers::Clock::now() + kPatienceAtShutdown);
  recoveryTimer_.finish(workers::Clock::now() + (isRecoveryOver ? kPatienceAtShutdown : 0s));
  const bool isLoopOver = !loop_ || loop_->stop();

  Ending ending;
  if (!isRecoveryOver || (loop_ && loop_->isRobotLost())) {
    MELO_ERROR("%s is hung in a call, so it cannot be closed; it gets no more commands", robot_.name().c_str());
  } else if (const Outcome closed = robot_.close(); closed.isOk()) {
    ending.isRobotClosed = true;
  } else {
    MELO_ERROR_STREAM(robot_.name() << ": " << closed.message.view());
  }
  const bool areControllersClean = manager_->shutDown(kPatienceAtShutdown);
  ending.isEverythingJoined = isRecoveryOver && isLoopOver && areControllersClean;
  return ending;
}

}  // namespace rocoma
