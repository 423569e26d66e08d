#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>

#include "adapters/OperatedAdapter.hpp"
#include "manager/Manager.hpp"
#include "system/Operator.hpp"

namespace rocoma {

/// Takes goals to their controllers, and follows each to exactly one final report.
/// Any thread but the control thread; only `finish` blocks.
class GoalDispatcher {
 public:
  using Listener = std::function<void(const GoalReport&, const std::string& request)>;

  using Parts = std::vector<Composition::Part>;

  GoalDispatcher(Manager& manager, Listener listener);

  /// It goes to the one of `parts` that accepts it. `request` is YAML or JSON.
  void send(const LoadedController& controller, const CompositionLease& lease, const Parts& parts,
            std::shared_ptr<const std::string> request, const GoalClient& client);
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
    CancelFlag isAbandoned;
  };

  /// A goal that is being prepared, or waits for that.
  struct Pending {
    std::shared_ptr<const std::string> request;
    GoalClient client;
    std::string controller;
    /// Under the mutex. It has been accepted, refused or cancelled.
    bool isDecided = false;

    void refuse(std::string_view reason) const {
      client.onRefused({RequestResult::Code::GoalRefused, controller + " refuses the goal: " + std::string(reason)});
    }
  };

  void prepare(const LoadedController& controller, const std::vector<Candidate>& parts, Pending& pending,
               const workers::Worker::Claim& claim);
  bool admit(const Candidate& part, GoalCell& cell, Pending& pending);
  static Outcome chooseReceiver(const std::vector<Candidate>& parts, const roco::Parameters& goal,
                                const Candidate*& receiver);
  workers::Worker& workerFor(const LoadedController& controller);
  workers::TimePoint pollGoals();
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
    GoalWorker(const LoadedController& served, workers::Duration limit)
        : controller(&served), worker("goals-" + served.name, limit) {}

    const LoadedController* controller;
    workers::Worker worker;
  };
  std::list<GoalWorker> goalWorkers_;
  workers::Worker pollThread_{"rocoma-goals"};
};

}  // namespace rocoma
