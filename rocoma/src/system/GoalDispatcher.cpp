#include "system/GoalDispatcher.hpp"

#include <cmath>

#include "loader/YamlReader.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

constexpr auto kGoalPollPeriod = std::chrono::milliseconds(10);
constexpr double kProgressStep = 0.01;

}  // namespace

GoalDispatcher::GoalDispatcher(Manager& manager, Listener listener)
    : manager_(manager), listener_(std::move(listener)) {
  pollThread_.setTask([this] { return pollGoals(); });
}

void GoalDispatcher::send(const LoadedController& controller, const CompositionLease& lease, const Parts& parts,
                          std::shared_ptr<const std::string> request, const GoalClient& client) {
  std::vector<Candidate> candidates;
  for (const Composition::Part& part : parts) {
    candidates.push_back({part, part.adapter->starts(), lease});
  }
  const auto pending = std::make_shared<Pending>(Pending{std::move(request), client, controller.name});
  const std::lock_guard lock(mutex_);
  std::erase_if(pending_, [](const std::weak_ptr<Pending>& other) { return other.expired(); });
  pending_.push_back(pending);
  const bool isTaken =
      !isFinished_ && workerFor(controller)
                          .postTimed([this, candidates, pending, &controller](
                                         const auto& claim) { prepare(controller, candidates, *pending, claim); },
                                     [this, pending] {
                                       pending->refuse(manager_.shared().crashRefusal().value_or(
                                           "its prepareGoal has not returned within switch_timeout_s"));
                                     });
  if (!isTaken) {
    pending->refuse("too many goals are waiting for it");
  }
}

/// A reloaded controller takes its predecessor's, unless that is stuck.
workers::Worker& GoalDispatcher::workerFor(const LoadedController& controller) {
  auto goalWorker = std::ranges::find(goalWorkers_, &controller, &GoalWorker::controller);
  if (goalWorker == goalWorkers_.end()) {
    goalWorker = std::ranges::find_if(goalWorkers_, [](const GoalWorker& other) {
      return other.controller->lease.expired() && other.worker.isIdle();
    });
  }
  GoalWorker& chosen = goalWorker != goalWorkers_.end()
                           ? *goalWorker
                           : goalWorkers_.emplace_back(controller, manager_.shared().options.switchTimeout);
  chosen.controller = &controller;
  return chosen.worker;
}

void GoalDispatcher::prepare(const LoadedController& controller, const std::vector<Candidate>& parts, Pending& pending,
                             const workers::Worker::Claim& claim) {
  const Outcome outcome = detail::catchAll("reading the goal", [&] {
    const roco::Parameters goal = parseGoal(*pending.request);
    const Candidate* receiver = &parts.front();
    const OwnedCall call({controller.owner, "prepareGoal"});
    if (const Outcome choice = parts.size() > 1 ? chooseReceiver(parts, goal, receiver) : Outcome(); !choice.isOk()) {
      return choice;
    }
    return receiver->adapter->offerGoal(goal, receiver->start, [&](GoalCell& cell) {
      const OwnedCall ours({});  // A thread must not be parked while it holds one of our mutexes.
      return claim() && admit(*receiver, cell, pending);
    });
  });
  if (!outcome.isOk() && claim()) {
    const std::lock_guard lock(mutex_);
    pending.isDecided = true;
    pending.refuse(outcome.message.view());
  }
}

bool GoalDispatcher::admit(const Candidate& part, GoalCell& cell, Pending& pending) {
  const GoalClient& client = pending.client;
  if (isRaised(client.isCancelled) || isRaised(client.isAbandoned)) {
    const Outcome outcome(FaultKind::ClientLeft,
                          {"a goal for ", text::quote(part.name),
                           " was dropped, because the client that waited for it has disconnected"});
    manager_.shared().warnNow(part.name, outcome);
    pending.refuse(outcome.message.view());
    return false;
  }
  const GoalReport report{++lastId_, part.name};
  cell.id = report.id;
  if (listener_) {  // Outside the mutex, which the socket's thread takes: a large goal makes this slow.
    listener_(report, *pending.request);
  }
  const std::lock_guard lock(mutex_);
  if (std::exchange(pending.isDecided, true)) {
    pending.refuse("it was cancelled before it had started");
    return false;
  }
  activeGoals_.push_back({report, &cell, part.lease, client.onReport, client.isAbandoned});
  client.onAccepted(report.id, pending.controller);
  pollThread_.wake();
  return true;
}

/// Asks each member, and starts nothing. A goal that fits two is refused, since a guess could move the wrong joints.
Outcome GoalDispatcher::chooseReceiver(const std::vector<Candidate>& parts, const roco::Parameters& goal,
                                       const Candidate*& receiver) {
  using text::quote;
  bool isTaken = false;
  std::string refusals;
  for (const Candidate& part : parts) {
    const Outcome answer = part.adapter->offerGoal(goal, part.start, [](GoalCell& /*cell*/) { return false; });
    if (answer.isOk() && isTaken) {
      return {FaultKind::ReturnedFalse,
              {"it fits both ", quote(receiver->name), " and ", quote(part.name), "; name the member that it is for"}};
    }
    if (answer.isOk()) {
      receiver = &part;
      isTaken = true;
    } else if (answer.message.view() != detail::kTakesNoGoals) {
      refusals.append(refusals.empty() ? "" : "; ").append(part.name).append(": ").append(answer.message.view());
    }
  }
  return isTaken ? Outcome()
                 : Outcome(FaultKind::ReturnedFalse,
                           {refusals.empty() ? detail::kTakesNoGoals : std::string_view(refusals)});
}

std::size_t GoalDispatcher::cancel(std::optional<std::uint64_t> id) {
  const std::lock_guard lock(mutex_);
  std::size_t count = 0;
  for (const std::weak_ptr<Pending>& weak : pending_) {
    if (const auto pending = id ? nullptr : weak.lock(); pending && !std::exchange(pending->isDecided, true)) {
      ++count;
    }
  }
  for (const ActiveGoal& active : activeGoals_) {
    if (active.report.state == GoalState::Running && id.value_or(active.report.id) == active.report.id) {
      active.cell->isCancelled = true;
      ++count;
    }
  }
  return count;
}

/// It polls, because the control thread has no time to notify it.
workers::TimePoint GoalDispatcher::pollGoals() {
  const std::lock_guard lock(mutex_);
  activeGoals_.remove_if([this](ActiveGoal& active) { return isClosed(active); });
  return activeGoals_.empty() ? workers::kNever : workers::Clock::now() + kGoalPollPeriod;
}

bool GoalDispatcher::isClosed(ActiveGoal& active) {
  // In this order, so that a goal that ended just before a stop keeps its true outcome.
  const bool isInCommand = manager_.shared().isInCommand(active.report.controller);
  const GoalState state = active.cell->state;
  GoalReport& report = active.report;
  if (report.state == GoalState::Running) {
    if (isRaised(active.isAbandoned)) {
      active.cell->isCancelled = true;
    }
    // The abort does not wait for the controller's stop hook, which may be slow, or held up by a hang.
    report.state = state == GoalState::Running && !isInCommand ? GoalState::Aborted : state;
    const double progress = active.cell->progress;
    if (report.state == GoalState::Aborted) {
      report.message = describeAbort();
      active.cell->isCancelled = true;
    } else if (report.state != GoalState::Running) {
      report.message = active.cell->message.view();
    }
    if (report.state != GoalState::Running || std::abs(progress - report.progress) >= kProgressStep) {
      report.progress = progress;
      active.onReport(report);
    }
  }
  if (state != GoalState::Running) {
    active.cell->state = GoalState::Free;
  }
  return state != GoalState::Running;
}

std::string GoalDispatcher::describeAbort() {
  const Status status = manager_.status();
  return status.cause ? "the robot was stopped: " + std::string(status.cause->message.view())
                      : "its controller was stopped or switched away from";
}

bool GoalDispatcher::finish(workers::TimePoint deadline) {
  {
    const std::lock_guard lock(mutex_);
    isFinished_ = true;
  }
  bool isJoined = true;
  for (GoalWorker& goalWorker : goalWorkers_) {
    isJoined = goalWorker.worker.finish(deadline) && isJoined;
  }
  pollThread_.finish();
  pollGoals();
  return isJoined;
}

}  // namespace rocoma
