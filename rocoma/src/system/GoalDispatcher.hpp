#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "adapters/Composition.hpp"
#include "adapters/OperatedAdapter.hpp"
#include "manager/Manager.hpp"
#include "workers/PeriodicWorker.hpp"
#include "workers/TimedWorker.hpp"

namespace rocoma {

struct GoalReport {
  std::uint64_t id = 0;
  std::string controller;
  /// Running reports progress. Any other is the goal's one last report.
  GoalState state = GoalState::Running;
  double progress = 0.0;
  std::string message;
};

/// Takes goals to their controllers, and follows each to exactly one final report.
/// Any thread but the control thread; only `finish` blocks.
class GoalDispatcher {
 public:
  /// These are called on a worker, and must not block or call this object. Exactly one of the first two comes first.
  struct Client {
    std::function<void(std::uint64_t id)> onAccepted;
    std::function<void(const std::string& reason)> onRefused;
    std::function<void(const GoalReport&)> onReport;
    /// Raising it refuses a goal that has not been accepted yet.
    CancelFlag isCancelled;
  };

  /// Hears of each goal that its controller accepts, with its text, on a worker and before the goal starts.
  using Listener = std::function<void(const GoalReport&, const std::string& request)>;

  using Parts = std::vector<Composition::Part>;

  GoalDispatcher(Manager& manager, Listener listener);

  /// It goes to the one of `parts` that accepts it. `request` is YAML or JSON.
  void send(const Slot& slot, const CompositionLease& lease, const Parts& parts,
            std::shared_ptr<const std::string> request, const Client& client);
  /// Without an id, every goal, also one that is still being prepared. Returns how many that were.
  std::size_t cancel(std::optional<std::uint64_t> id);

  /// Once no controller is in command: gives the last reports. False if a worker is stuck, and this must be leaked.
  bool finish(workers::TimePoint deadline);

 private:
  struct Candidate : Composition::Part {
    std::uint64_t start;
    CompositionLease lease;
  };

  struct ActiveGoal {
    GoalReport report;
    GoalCell* cell;
    CompositionLease lease;
    std::function<void(const GoalReport&)> onReport;
  };

  /// A goal that is being prepared, or waits for that.
  struct Pending {
    std::shared_ptr<const std::string> request;
    Client client;
    /// Under the mutex. It has been accepted, refused or cancelled.
    bool isDecided = false;
  };

  void prepare(const Slot& slot, const std::vector<Candidate>& parts, Pending& pending,
               const workers::TimedWorker::Claim& claim);
  bool admit(const Candidate& part, GoalCell& cell, Pending& pending);
  static Outcome chooseTaker(const std::vector<Candidate>& parts, const roco::Parameters& goal,
                             const Candidate*& taker);
  workers::TimedWorker& workerFor(const Slot& slot);
  void review();
  bool isClosed(ActiveGoal& active);
  std::string describeAbort();

  Manager& manager_;
  const Listener listener_;
  std::atomic<std::uint64_t> lastId_{0};
  std::mutex mutex_;
  std::vector<std::weak_ptr<Pending>> pending_;
  std::list<ActiveGoal> activeGoals_;
  bool isFinished_ = false;
  /// One for each controller, so that a `prepareGoal` that hangs holds up no other's goals.
  struct GoalWorker {
    explicit GoalWorker(const Slot& served) : slot(&served), worker("goals-" + served.name) {}

    const Slot* slot;
    workers::TimedWorker worker;
  };
  std::list<GoalWorker> goalWorkers_;
  workers::PeriodicWorker reviewer_{"rocoma-goals"};
};

}  // namespace rocoma
