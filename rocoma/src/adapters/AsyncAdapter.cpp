#include "adapters/AsyncAdapter.hpp"

#include "rocoma/detail/StepSequence.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {
namespace {

constexpr workers::Duration kShortestDefaultMaxAge = std::chrono::milliseconds(100);
constexpr int kDefaultMaxAgeInPeriods = 5;

}  // namespace

void AsyncAdapter::giveControllerCopies(const void* state, const void* command) {
  job_.state = staged_ = *static_cast<const roco::NamedState*>(state);
  job_.upstream = job_.result = output_ = blank_ = *static_cast<const roco::NamedCommand*>(command);
  inner().giveControllerCopies(state, command);
}

detail::Outcome AsyncAdapter::createController(const detail::Setup& setup) noexcept {
  return detail::catchAll("starting its thread", [&] {
    const workers::Duration period = workers::fromSeconds(setup.dt * divisor_);
    staleAge_ = 2 * period;  // A step that keeps its rate may take one period, and its result serves for another.
    maxAge_ = maxAge_.value_or(std::max(kShortestDefaultMaxAge, kDefaultMaxAgeInPeriods * period));
    if (*maxAge_ < period) {
      return Outcome(detail::FaultKind::FatalError,
                     {"max_age_ms is less than the ", formatDuration(period).view(), " between its steps"});
    }
    thread_.emplace("async-" + controllerPlugin().getName()).setTask([this] { return work(), workers::kNever; });
    return inner().createController({setup.dt * divisor_, setup.isRealRobot, setup.maxWorkerPriority});
  });
}

detail::Outcome AsyncAdapter::swapController(const void* state, const SwapState& swapState) noexcept {
  const std::lock_guard lock(stepMutex_);
  return inner().swapController(state, swapState);
}

detail::Outcome AsyncAdapter::preStopController() noexcept {
  const std::lock_guard lock(stepMutex_);
  return inner().preStopController();
}

detail::Outcome AsyncAdapter::getControllerSwapState(SwapState& swapState) noexcept {
  const std::lock_guard lock(stepMutex_);
  return inner().getControllerSwapState(swapState);
}

detail::Outcome AsyncAdapter::stopController() noexcept {
  const std::lock_guard lock(stepMutex_);
  jobState_ = JobState::Idle;  // Drops a late result, and a job that has not begun.
  return inner().stopController();
}

detail::Outcome AsyncAdapter::cleanupController() noexcept {
  const std::lock_guard lock(stepMutex_);
  return inner().cleanupController();
}

detail::Outcome AsyncAdapter::stageControllerInput(const void* state) noexcept {
  staged_.copyValuesFrom(*static_cast<const roco::NamedState*>(state));
  return {};
}

detail::Outcome AsyncAdapter::advanceController(const detail::Step& step) noexcept {
  Outcome outcome;
  if (step.isFirst) {
    output_.copyValuesFrom(blank_);
    isOutputWhole_ = false;
    resultTime_ = step.time;
  }
  if (jobState_ == JobState::Done) {
    outcome = job_.outcome;
    if (!detail::isUsable(outcome)) {
      return outcome;
    }
    output_ = job_.result;
    isOutputWhole_ = job_.isResultWhole;
    resultTime_ = job_.step.time;
    jobState_ = JobState::Idle;
  }
  if ((step.isFirst || ++ticksSinceJob_ >= divisor_) && jobState_ == JobState::Idle) {
    startJob(step);
  }
  const workers::Duration age = step.time - resultTime_;
  if (age > *maxAge_) {
    return {detail::FaultKind::ResultTooOld,
            {"its async result is ", formatDuration(age).view(), " old, more than max_age_ms"}};
  }
  if (age > staleAge_ && outcome.isOk()) {
    return {detail::FaultKind::StaleInput, {"its async result is ", formatDuration(age).view(), " old"}};
  }
  return outcome;
}

void AsyncAdapter::startJob(const detail::Step& step) noexcept {
  job_.state.copyValuesFrom(staged_);
  job_.step = {step.time, step.isFirst};
  if (step.upstream != nullptr) {
    job_.upstream.copyValuesFrom(*static_cast<const roco::NamedCommand*>(step.upstream));
    job_.step.upstream = &job_.upstream;
  }
  if (step.goalRefusal != nullptr) {
    job_.goalRefusal = *step.goalRefusal;
    job_.step.goalRefusal = &job_.goalRefusal;
  }
  ticksSinceJob_ = 0;
  jobState_ = JobState::Stepping;
  thread_->wake();
}

void AsyncAdapter::work() {
  const std::lock_guard lock(stepMutex_);
  if (jobState_ == JobState::Stepping) {
    job_.outcome =
        runUnsupervisedStep(inner(), &job_.state, job_.step, /*startsEmergency=*/false, std::not_fn(detail::isUsable));
    job_.result = *static_cast<const roco::NamedCommand*>(inner().controllerOutput());
    job_.isResultWhole = inner().isControllerOutputWhole();
    jobState_ = JobState::Done;
  }
}

}  // namespace rocoma
