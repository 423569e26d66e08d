#include "operator/OperatedAdapter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "roco/detail/NearestName.hpp"
#include "roco/model/InterfaceError.hpp"
#include "rocoma/controllers/ControllerAdapter.hpp"

namespace rocoma {
namespace {

using detail::FaultKind;
using detail::Outcome;
using roco::detail::GoalEnd;
using roco::detail::kNoGoal;

constexpr std::string_view kReplaced = "a newer goal has taken its place";

}  // namespace

Outcome OperatedAdapter::createController(const detail::Setup& setup) noexcept {
  return detail::catchAll("create", [&] {
    const Outcome outcome = inner_->createController(setup);
    for (const std::string& name : exchange_.referenceNames) {
      referenceIndices_.emplace(name, references_.size());
      references_.emplace_back();
    }
    inbox_.emplace([&] { return references_; });
    outbox_.emplace([&] { return exchange_.values; });
    return outcome;
  });
}

void OperatedAdapter::setReferences(const Values& references, workers::TimePoint now) {
  for (const auto& [name, value] : references) {
    if (!referenceIndices_.contains(name)) {
      throw roco::InterfaceError("it has no reference " + roco::detail::quote(name) + "; " +
                                 roco::detail::suggest(name, exchange_.referenceNames));
    }
    if (!std::isfinite(value)) {
      throw roco::InterfaceError("the value for " + roco::detail::quote(name) + " is not a finite number");
    }
  }
  const std::lock_guard lock(operatorMutex_);
  for (const auto& [name, value] : references) {
    references_[referenceIndices_.at(name)] = {value, now + referenceTimeout_};
  }
  publishReferences();
}

void OperatedAdapter::publishReferences() {
  inbox_->draft() = references_;
  inbox_->publish();
}

OperatedAdapter::Values OperatedAdapter::references(workers::TimePoint now) {
  const std::lock_guard lock(operatorMutex_);
  Values result;
  for (const auto& [name, index] : referenceIndices_) {
    result[name] = references_[index].at(now);
  }
  return result;
}

OperatedAdapter::Values OperatedAdapter::values() {
  const std::lock_guard lock(operatorMutex_);
  const std::vector<double>& latest = outbox_->latest();
  Values result;
  for (std::size_t i = 0; i < latest.size(); ++i) {
    result[exchange_.valueNames[i]] = latest[i];
  }
  return result;
}

Outcome OperatedAdapter::offerGoal(const roco::Parameters& request, const std::function<bool(GoalCell&)>& admit) {
  const std::lock_guard lock(hookMutex_);
  auto* const cell = std::ranges::find_if(cells_, [](const GoalCell& other) { return other.state == GoalState::Free; });
  if (!takesGoals_ || cell == cells_.end()) {
    return {FaultKind::ReturnedFalse,
            {takesGoals_ ? "goals are coming too fast; try again in a moment" : "it is being stopped"}};
  }
  const auto number = static_cast<int>(cell - cells_.begin());
  if (const Outcome outcome = inner_->prepareControllerGoal(number, request); !outcome.isOk()) {
    return outcome;
  }
  cell->progress = 0.0;
  cell->isCancelled = false;
  cell->state = GoalState::Running;
  if (admit(*cell)) {
    endGoal(offeredCell_.exchange(number), GoalState::Cancelled, kReplaced);
  } else {
    cell->state = GoalState::Free;
  }
  return {};
}

Outcome OperatedAdapter::swapController(const void* state,
                                        const roco::ControllerSwapStateInterfacePtr& swapState) noexcept {
  const std::lock_guard lock(hookMutex_);
  {
    const std::lock_guard operatorLock(operatorMutex_);
    std::ranges::fill(references_, Reference());
    publishReferences();
  }
  const Outcome outcome = inner_->swapController(state, swapState);
  takesGoals_ = outcome.isOk();
  return outcome;
}

Outcome OperatedAdapter::preStopController() noexcept {
  const std::lock_guard lock(hookMutex_);
  takesGoals_ = false;
  return inner_->preStopController();
}

Outcome OperatedAdapter::getControllerSwapState(roco::ControllerSwapStateInterfacePtr& swapState) noexcept {
  const std::lock_guard lock(hookMutex_);
  return inner_->getControllerSwapState(swapState);
}

Outcome OperatedAdapter::stopController() noexcept {
  const std::lock_guard lock(hookMutex_);
  endGoal(offeredCell_.exchange(kNoGoal), GoalState::Aborted, {});
  endGoal(std::exchange(exchange_.goalCell, kNoGoal), GoalState::Aborted, {});
  return inner_->stopController();
}

Outcome OperatedAdapter::cleanupController() noexcept {
  const std::lock_guard lock(hookMutex_);
  return inner_->cleanupController();
}

Outcome OperatedAdapter::advanceController(const detail::Step& step) noexcept {
  const std::vector<Reference>& references = inbox_->latest();
  for (std::size_t i = 0; i < references.size(); ++i) {
    exchange_.references[i] = references[i].at(step.time);
  }
  beginGoalTurn();
  const Outcome outcome = inner_->advanceController(step);
  if (detail::isUsable(outcome)) {
    endGoalTurn();
  }
  if (std::vector<double>& draft = outbox_->draft(); !draft.empty()) {
    std::copy_n(exchange_.values.begin(), draft.size(), draft.begin());
    outbox_->publish();
  }
  return outcome;
}

void OperatedAdapter::beginGoalTurn() noexcept {
  // Relaxed, as a mere hint: the exchange is what hands the goal over.
  const int offered =
      offeredCell_.load(std::memory_order_relaxed) == kNoGoal ? kNoGoal : offeredCell_.exchange(kNoGoal);
  exchange_.isGoalNew = offered != kNoGoal;
  if (exchange_.isGoalNew) {
    endGoal(std::exchange(exchange_.goalCell, offered), GoalState::Cancelled, kReplaced);
    exchange_.goalProgress = 0.0;
  }
  exchange_.isGoalCancelled = exchange_.goalCell != kNoGoal && cells_[exchange_.goalCell].isCancelled;
  exchange_.goalEnd = GoalEnd::None;
}

void OperatedAdapter::endGoalTurn() noexcept {
  if (exchange_.goalCell == kNoGoal) {
    return;
  }
  const bool hasSucceeded = exchange_.goalEnd == GoalEnd::Succeeded;
  const double progress = hasSucceeded ? 1.0 : exchange_.goalProgress;
  cells_[exchange_.goalCell].progress.store(progress > 0.0 ? std::min(progress, 1.0) : 0.0,
                                            std::memory_order_relaxed);  // Orders nothing.
  if (exchange_.goalEnd != GoalEnd::None) {
    const GoalState failure = exchange_.isGoalCancelled ? GoalState::Cancelled : GoalState::Failed;
    endGoal(std::exchange(exchange_.goalCell, kNoGoal), hasSucceeded ? GoalState::Succeeded : failure,
            exchange_.goalMessage.view());
  }
}

void OperatedAdapter::endGoal(int cell, GoalState state, std::string_view message) noexcept {
  if (cell != kNoGoal) {
    cells_[cell].message = roco::detail::Message(message);
    cells_[cell].state = state;
  }
}

}  // namespace rocoma
