#include "adapters/OperatedAdapter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "loader/PluginLoader.hpp"
#include "roco/model/InterfaceError.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using detail::FaultKind;
using detail::Outcome;
using roco::detail::GoalEnd;
using roco::detail::kNoGoal;

constexpr std::string_view kReplaced = "a newer goal has replaced it";

}  // namespace

Outcome OperatedAdapter::createController(const detail::Setup& setup) noexcept {
  return detail::catchAll("create", [&] {
    const Outcome outcome = inner().createController(setup);
    workers::FloatMode().install();  // Loading a library that was linked with -ffast-math changes it too.
    for (const std::string& name : exchange_.referenceNames) {
      referenceIndices_.emplace(name, references_.size());
      references_.emplace_back();
    }
    newReferences_.emplace([&] { return references_; });
    const auto blankTrace = [&] {
      std::vector<double> trace = exchange_.values;
      trace.resize(trace.size() + references_.size() + kMarksInTrace, std::nan(""));
      return trace;
    };
    traces_.emplace(blankTrace);
    if (isAsync_) {
      asyncTrace_.emplace(blankTrace);
    }
    tuning_.emplace(exchange_);
    return outcome;
  });
}

void OperatedAdapter::setReferences(const Values& references, workers::TimePoint now) {
  for (const auto& [name, value] : references) {
    if (!referenceIndices_.contains(name)) {
      throw roco::InterfaceError("it has no reference " + text::quote(name) + "; " +
                                 text::suggest(name, exchange_.referenceNames));
    }
    if (!std::isfinite(value)) {
      throw roco::InterfaceError("the value for " + text::quote(name) + " is not a finite number");
    }
  }
  const std::lock_guard lock(operatorMutex_);
  for (const auto& [name, value] : references) {
    references_[referenceIndices_.at(name)] = {value, now + referenceTimeout_};
  }
  publishReferences();
}

void OperatedAdapter::restoreReferences(const std::vector<double>& references) {
  const std::lock_guard lock(operatorMutex_);
  for (std::size_t i = 0; i < references_.size(); ++i) {
    references_[i] = {references.at(i), workers::TimePoint::max()};
  }
  publishReferences();
}

void OperatedAdapter::publishReferences() {
  newReferences_->draft() = references_;
  newReferences_->publish();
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
  const std::vector<double>& latest = traces_->latest();
  Values result;
  for (std::size_t i = 0; i < exchange_.valueNames.size(); ++i) {
    result[exchange_.valueNames[i]] = latest[i];
  }
  return result;
}

Outcome OperatedAdapter::offerGoal(const roco::Parameters& request, std::uint64_t start,
                                   const std::function<bool(GoalCell&)>& admit) {
  const std::lock_guard lock(hookMutex_);
  auto* const cell = std::ranges::find_if(cells_, [](const GoalCell& other) { return other.state == GoalState::Free; });
  const bool isRunning = takesGoals_ && start == starts_;
  if (!isRunning || cell == cells_.end()) {
    return {FaultKind::ReturnedFalse,
            {isRunning ? "goals are coming too fast; try again in a moment" : "it has been stopped meanwhile"}};
  }
  const auto number = static_cast<int>(cell - cells_.begin());
  if (const Outcome outcome = inner().prepareControllerGoal(number, request); !outcome.isOk()) {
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
  tuning_->deliver();
  const Outcome outcome = inner().swapController(state, swapState);
  takesGoals_ = outcome.isOk();
  ++starts_;
  return outcome;
}

Outcome OperatedAdapter::preStopController() noexcept {
  const std::lock_guard lock(hookMutex_);
  takesGoals_ = false;
  return inner().preStopController();
}

Outcome OperatedAdapter::getControllerSwapState(roco::ControllerSwapStateInterfacePtr& swapState) noexcept {
  const std::lock_guard lock(hookMutex_);
  const Outcome outcome = inner().getControllerSwapState(swapState);
  if (swapState) {  // The next controller may keep what is in it.
    keepLibraryLoaded(innerPointer());
  }
  return outcome;
}

Outcome OperatedAdapter::stopController() noexcept {
  const std::lock_guard lock(hookMutex_);
  endGoal(offeredCell_.exchange(kNoGoal), GoalState::Aborted, {});
  endGoal(std::exchange(exchange_.goalCell, kNoGoal), GoalState::Aborted, {});
  return inner().stopController();
}

Outcome OperatedAdapter::cleanupController() noexcept {
  const std::lock_guard lock(hookMutex_);
  return inner().cleanupController();
}

Outcome OperatedAdapter::initializeControllerFast(const detail::Step& step) noexcept {
  tuning_->deliver();
  const workers::FloatModeScope floats(floatMode_);
  return inner().initializeControllerFast(step);
}

[[gnu::flatten]] Outcome OperatedAdapter::advanceController(const detail::Step& step) noexcept {
  if (!references_.empty() && (exchange_.mayHaveReferences || newReferences_->hasNewValue())) {
    takeReferences(step.time);
  }
  tuning_->deliver();
  updateGoalBeforeStep(step.goalRefusal);
  const Outcome outcome = [&] {
    const workers::FloatModeScope floats(floatMode_);
    return inner().advanceController(step);
  }();
  if (detail::isUsable(outcome)) {
    updateGoalAfterStep();
  }
  marks_.revision = exchange_.tuningRevision;
  if (!exchange_.values.empty() || !references_.empty() || marks_ != publishedMarks_) {
    publishTrace();
  }
  return outcome;
}

[[gnu::noinline]] void OperatedAdapter::publishTrace() noexcept {
  const auto orNone = [](auto mark) { return mark != 0 ? static_cast<double>(mark) : std::nan(""); };
  std::vector<double>& trace = traces_->draft();
  const std::size_t values = trace.size() - references_.size() - kMarksInTrace;
  auto next = std::copy_n(exchange_.values.begin(), values, trace.begin());
  next = std::copy_n(exchange_.references.begin(), references_.size(), next);
  next[0] = orNone(marks_.revision);
  next[1] = orNone(marks_.goal);
  publishedMarks_ = marks_;
  if (asyncTrace_) {
    asyncTrace_->draft() = trace;
    asyncTrace_->publish();
  }
  traces_->publish();
  for (FeedLink& feed : feeds_) {
    std::copy_n(exchange_.values.begin(), feed.values.draft().size(), feed.values.draft().begin());
    feed.values.publish();
  }
}

FeedLink& OperatedAdapter::addFeed(std::vector<std::size_t> fed) {
  return feeds_.emplace_back(std::move(fed), exchange_.values);
}

[[gnu::noinline]] void OperatedAdapter::takeReferences(workers::TimePoint now) noexcept {
  double* taken = exchange_.references.data();
  bool isAnyThere = !feeds_.empty();
  for (const Reference& reference : newReferences_->latest()) {
    isAnyThere |= !std::isnan(*taken++ = reference.at(now));
  }
  exchange_.mayHaveReferences = isAnyThere;
  for (FeedLink& feed : feeds_) {
    const FeedLink::Sample& sample = feed.references.latest();
    for (std::size_t i = 0; sample.time >= now && i < feed.fed.size(); ++i) {
      exchange_.references[feed.fed[i]] = sample.references[i];
    }
  }
}

void OperatedAdapter::updateGoalBeforeStep(const Outcome* refusal) noexcept {
  // Relaxed, as a mere hint: the exchange is what hands the goal over.
  const int offered =
      offeredCell_.load(std::memory_order_relaxed) == kNoGoal ? kNoGoal : offeredCell_.exchange(kNoGoal);
  if (refusal != nullptr) {
    endGoal(offered, GoalState::Failed, refusal->message.view());
  }
  exchange_.isGoalNew = offered != kNoGoal && refusal == nullptr;
  if (exchange_.isGoalNew) {
    endGoal(std::exchange(exchange_.goalCell, offered), GoalState::Cancelled, kReplaced);
    exchange_.goalProgress = 0.0;
  }
  exchange_.isGoalCancelled = exchange_.goalCell != kNoGoal && cells_[exchange_.goalCell].isCancelled;
  exchange_.goalEnd = GoalEnd::None;
  const auto id = exchange_.goalCell != kNoGoal ? static_cast<std::int64_t>(cells_[exchange_.goalCell].id) : 0;
  marks_.goal = exchange_.isGoalCancelled ? -id : id;
}

void OperatedAdapter::updateGoalAfterStep() noexcept {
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

[[gnu::noinline]] void OperatedAdapter::endGoal(int cell, GoalState state, std::string_view message) noexcept {
  if (cell != kNoGoal) {
    cells_[cell].message = roco::detail::Message(message);
    cells_[cell].state = state;
  }
}

}  // namespace rocoma
