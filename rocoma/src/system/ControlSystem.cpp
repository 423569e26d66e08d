#include "system/ControlSystem.hpp"

#include <algorithm>

#include "loop/ControlLoop.hpp"
#include "message_logger/message_logger.hpp"
#include "system/GoalDispatcher.hpp"
#include "system/Reloader.hpp"
#include "workers/Poll.hpp"

namespace rocoma {
namespace {

using namespace std::chrono_literals;

constexpr workers::Duration kShortestDefaultWatchdog = 20ms;
constexpr int kDefaultWatchdogPeriods = 5;
constexpr workers::Duration kRestTimeIfUnreported = 1s;
constexpr workers::Duration kRestTimeIfReported = 10s;
constexpr workers::Duration kRestTimeUnderFailproof = 5s;
constexpr workers::Duration kShutdownStepTimeout = 2s;

const Outcome kShuttingDown(FaultKind::Shutdown, {"the daemon is shutting down"});

}  // namespace

ControlSystem::ControlSystem(const SystemOptions& options, LoadedRobot robot, Listeners listeners)
    : options_(options),
      listeners_(std::move(listeners)),
      robot_(std::make_unique<RobotLink>(std::move(robot), workers::toSeconds(options.period))) {
  ManagerOptions managerOptions;
  // Two below, so that workers stay under the loop even when that has had to make room for its watchdog.
  managerOptions.setup = {workers::toSeconds(options.period), robot_->isRealRobot(),
                          std::max(options.realTime.priority - 2, 0)};
  managerOptions.latches = options.latches;
  managerOptions.startsLatched = options.startsLatched;
  managerOptions.switchTimeout = options.switchTimeout;
  managerOptions.now = options.now;
  managerOptions.onEvent = listeners_.onEvent;
  managerOptions.copyState = [this] { return robot_->copyState(); };
  manager_ = std::make_shared<Manager>(std::move(managerOptions));
  operator_.emplace(*this);
}

ControlSystem::~ControlSystem() = default;
void ControlSystem::recordInto(FlightRing& ring) { loop_->cycle().recordInto(ring); }
bool ControlSystem::canRunWithoutThisThread() const noexcept { return loop_->canRunWithoutThisThread(); }
roco::detail::Motion ControlSystem::measuredMotion() const noexcept { return robot_->tracker().rest(); }

Fault ControlSystem::handOverAfterCrash(const RunningCode& code, const Outcome& outcome) noexcept {
  return loop_->handOverAfterCrash(code, outcome);
}

RobotInfo ControlSystem::robotInfo() const {
  return {robot_->name(), robot_->isRealRobot(), robot_->namedState(), robot_->namedCommand(),
          robot_->shaper().stopValues().lines()};
}

const RealTimeReport& ControlSystem::acquireRealTime() {
  const Watchdog::Limits limits{
      options_.period,
      options_.watchdog.value_or(std::max(kShortestDefaultWatchdog, kDefaultWatchdogPeriods * options_.period)),
      options_.robotHangTimeout};
  loop_ = std::make_unique<ControlLoop>(options_.realTime, limits, *robot_, manager_->shared(), manager_->ticker(),
                                        listeners_.onRobotLost);
  return loop_->realTime();
}

Outcome ControlSystem::start() {
  Outcome outcome = robot_->open();
  if (!outcome.isOk()) {
    outcome.kind = FaultKind::RobotFault;
  } else {
    if (const Outcome veto = robot_->acceptsModesOf(claimsOf(*manager_->shared().failproof()), /*isStopLayer=*/true);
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

void ControlSystem::beginShutdown() {
  manager_->refuseSwitches();
  manager_->stop(Trigger::LeaveController, kShuttingDown);
}

void ControlSystem::bringToRest() {
  using roco::detail::Motion;
  ManagerState& shared = manager_->shared();
  const auto isSeenToMove = [&] { return measuredMotion() == Motion::Moving && !loop_->isRobotLost(); };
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
    MELO_WARN("%s is still moving, but is closed anyway; raise shutdown_timeout_s if it needs longer to stop",
              robot_->name().c_str());
  }
}

ControlSystem::Ending ControlSystem::shutDown() {
  if (isStarted_) {
    bringToRest();
  }
  const workers::TimePoint deadline = workers::Clock::now() + kShutdownStepTimeout;
  const bool isRobotFree = operator_->recoveryWorker_.finish(deadline) && operator_->modeWorker_.finish(deadline);
  const bool areGoalsOver = operator_->goals_->finish(deadline);
  if (loop_) {
    loop_->stop();
  }

  Ending ending;
  if (!isRobotFree || (loop_ && loop_->isRobotLost())) {
    MELO_ERROR("%s is hung in a call, so it cannot be closed; it gets no more commands", robot_->name().c_str());
  } else if (const Outcome closed = robot_->close(); closed.isOk()) {
    ending.isRobotClosed = true;
  } else {
    MELO_ERROR_STREAM(robot_->name() << ": " << closed.message.view());
  }
  const bool areControllersClean = manager_->shutDown(kShutdownStepTimeout);
  const bool isLoopOver = !loop_ || loop_->joinThreads();
  const auto& reloader = operator_->reloader_;
  const bool areLoadsOver = !reloader || reloader->finish(workers::Clock::now() + kShutdownStepTimeout);
  ending.isEverythingJoined = isRobotFree && areLoadsOver && areGoalsOver && isLoopOver && areControllersClean;
  return ending;
}

}  // namespace rocoma
