// The operator's view of the system, stops, and loads.
#include "system/Operator.hpp"

#include "loop/ControlLoop.hpp"
#include "message_logger/message_logger.hpp"
#include "system/GoalDispatcher.hpp"
#include "system/Reloader.hpp"

namespace rocoma {

Operator::Operator(ControlSystem& system)
    : system_(system),
      goals_(std::make_unique<GoalDispatcher>(system.manager(), system.listeners().onGoal)),
      recoveryWorker_("recover", system.options().switchTimeout),
      modeWorker_("modes", system.options().switchTimeout) {}

Operator::~Operator() = default;

Status Operator::status() { return system_.manager().status(); }
std::uint64_t Operator::ticks() { return system_.manager().shared().ticks.get(); }
std::vector<ControllerStatus> Operator::list() { return system_.manager().list(); }
ControllerList Operator::everLoaded() { return system_.manager().shared().everLoaded(); }
Status Operator::stop(Trigger trigger, const Outcome& reason) { return system_.manager().stop(trigger, reason); }
StopMark Operator::mark() { return system_.manager().mark(); }
void Operator::noteCancellation() { system_.manager().shared().wakeManager(); }
std::size_t Operator::cancelGoal(std::optional<std::uint64_t> id) { return goals_->cancel(id); }

Health Operator::health() {
  const ControlLoop& loop = system_.loop();
  return {loop.robotHealth(), system_.measuredMotion(), system_.robot().shaper().timesClamped(), loop.realTime(),
          loop.timing()};
}

void Operator::warn(std::string_view culprit, const Outcome& outcome, std::uint64_t heldBack) {
  system_.manager().shared().warnNow(culprit, outcome, heldBack);
}

void Operator::clear(const RequestCallback& done) {
  const RobotHealth health = system_.loop().robotHealth();
  if (const auto refusal = system_.manager().shared().crashRefusal()) {
    done({RequestResult::Code::Unavailable, *refusal});
  } else if (health == RobotHealth::Hung) {
    done({RequestResult::Code::RobotFault, "the robot is hung in a call; clear again if that returns"});
  } else if (health != RobotHealth::Faulted && !isRecovering_) {
    system_.manager().clear();
    done({});
  } else if (isRecovering_.exchange(true)) {
    done({RequestResult::Code::RobotFault, "the robot is being recovered already; wait for that to end"});
  } else {
    const auto recover = [this, done, since = mark()](const workers::Worker::Claim& claim) {
      const Outcome outcome = system_.loop().cycle().recover(system_.options().switchTimeout);
      const bool isInTime = claim();  // Like a switch, a clear that timed out never happens later.
      const RequestResult result = isInTime ? clearAfterRecovery(outcome, since) : RequestResult();
      isRecovering_ = false;
      if (isInTime) {
        done(result);
      }
    };
    recoveryWorker_.postTimed(recover, [&robot = system_.robot(), done] {
      const std::string reason = robot.name() + " is hung in recover" +
                                 (robot.recoveryInParts() != nullptr ? "" : " and gets no commands") +
                                 "; clear again if that returns";
      MELO_ERROR_STREAM(reason);
      done({RequestResult::Code::RobotFault, reason});
    });
  }
}

RequestResult Operator::clearAfterRecovery(const Outcome& outcome, const StopMark& since) {
  const std::string& robot = system_.robot().name();
  if (!outcome.isOk()) {
    return {RequestResult::Code::RobotFault, robot + " has not recovered (" + std::string(outcome.message.view()) +
                                                 "); fix the cause, then clear again"};
  }
  MELO_INFO("%s has recovered", robot.c_str());
  if (system_.manager().clear(since).isLatched) {
    return {RequestResult::Code::RobotFault,
            "the robot has recovered, but there was another stop meanwhile; clear again"};
  }
  return {};
}

void Operator::allowLoads(const Assembly& assembly, LoadHooks hooks) {
  reloader_ = std::make_unique<Reloader>(assembly, system_, std::move(hooks));
}

void Operator::changeLoad(LoadAction action, const std::string& name,
                          const std::function<void(const LoadResult&)>& done) {
  reloader_->request(action, name, done);
}

}  // namespace rocoma
