#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <vector>

#include "adapters/Composition.hpp"
#include "adapters/Tuning.hpp"
#include "adapters/WrappingAdapter.hpp"
#include "workers/Clock.hpp"
#include "workers/FloatMode.hpp"
#include "workers/TripleBuffer.hpp"

namespace rocoma {

/// One goal on its way between an operator and the control thread.
struct GoalCell {
  /// Whoever ends the goal writes `message` and then this. Whoever has reported the end makes it Free again.
  std::atomic<GoalState> state{GoalState::Free};
  std::atomic<double> progress{0.0};
  std::atomic<bool> isCancelled{false};
  /// Written before the goal is offered to a step.
  std::uint64_t id = 0;
  roco::detail::Message message;
};

/// The connection in a chain from one controller to another, which may step on another thread.
struct FeedLink {
  struct Sample {
    workers::TimePoint time;  ///< Of the tick. An older sample is from a feeder that has stopped.
    std::vector<double> references;
  };

  FeedLink(std::vector<std::size_t> fedReferences, const std::vector<double>& initialValues)
      : fed(std::move(fedReferences)),
        references([&] {
          return Sample{{}, std::vector<double>(fed.size())};
        }),
        values([&] { return initialValues; }) {}

  const std::vector<std::size_t> fed;
  workers::TripleBuffer<Sample> references;
  /// What the fed controller shows, on its way back.
  workers::TripleBuffer<std::vector<double>> values;
};

/// Wraps a controller, and carries references, tunables and goals in to its steps and values out of them, so that the
/// control thread never waits for an operator. Threads are as in AdapterInterface.
class OperatedAdapter final : public WrappingAdapter {
 public:
  using Values = std::map<std::string, double>;

  static constexpr std::size_t kMarksInTrace = 2;

  OperatedAdapter(AdapterPtr inner, workers::Duration referenceTimeout)
      : WrappingAdapter(std::move(inner)), referenceTimeout_(referenceTimeout) {}

  // Any thread but the control thread, once the controller is created.

  /// All or nothing. Throws roco::InterfaceError for an unknown name or a value that is not finite.
  void setReferences(const Values& references, workers::TimePoint now);
  /// For a replay: all of them, in their order and with no timeout, with NaN for none.
  void restoreReferences(const std::vector<double>& references);
  /// For a replay, on the thread of the steps: all values in their order, for the next step only. Empty after that
  /// step.
  void resumeFrom(const std::vector<double>& values) {
    exchange_.isResumed = !values.empty();
    std::ranges::copy(values, exchange_.values.begin());
  }
  /// NaN for a reference that has timed out or was never given.
  Values references(workers::TimePoint now);
  workers::Duration referenceTimeout() const { return referenceTimeout_; }
  /// As of the latest step.
  Values values();
  Tuning& tuning() { return *tuning_; }

  /// Changes with each start, so that a goal can be tied to the one that it was sent to.
  std::uint64_t starts() const { return starts_; }
  /// Blocks in the controller's `prepareGoal`. If that accepts the request, `admit` gets the goal's cell, and says
  /// whether the goal is still wanted; it then starts in the next step.
  detail::Outcome offerGoal(const roco::Parameters& request, std::uint64_t start,
                            const std::function<bool(GoalCell&)>& admit);

  /// Set-up, once this controller is created. `fed` has the numbers of the references that another will feed.
  FeedLink& addFeed(std::vector<std::size_t> fed);
  /// Set-up, before this controller is created, if it will step on another thread than the control thread.
  void expectAsyncSteps() { isAsync_ = true; }

  /// Control thread. What went in and out of the latest step: each value, each reference, the tuning's revision, and
  /// the goal's id, which is negative once the goal is cancelled. NaN stands for none.
  const std::vector<double>& trace() noexcept { return asyncTrace_ ? asyncTrace_->latest() : traces_->published(); }

  Outcome createController(const detail::Setup& setup) noexcept override;
  Outcome swapController(const void* state, const SwapState& swapState) noexcept override;
  Outcome preStopController() noexcept override;
  Outcome getControllerSwapState(SwapState& swapState) noexcept override;
  Outcome stopController() noexcept override;
  Outcome cleanupController() noexcept override;
  Outcome initializeControllerFast(const detail::Step& step) noexcept override;
  Outcome advanceController(const detail::Step& step) noexcept override;

 private:
  struct Reference {
    double value = 0.0;
    workers::TimePoint expiry;

    double at(workers::TimePoint now) const { return now < expiry ? value : std::numeric_limits<double>::quiet_NaN(); }
  };

  void publishReferences();
  void takeReferences(workers::TimePoint now) noexcept;
  void updateGoalBeforeStep(const Outcome* refusal) noexcept;
  void publishTrace() noexcept;
  void updateGoalAfterStep() noexcept;
  void endGoal(int cell, GoalState state, std::string_view message) noexcept;

  roco::detail::ExchangeData& exchange_ = inner().controllerExchange();
  const workers::Duration referenceTimeout_;

  std::mutex operatorMutex_;  // Makes all operators one writer and one reader. Never held across a hook.
  std::vector<Reference> references_;
  std::map<std::string, std::size_t> referenceIndices_;
  std::optional<workers::TripleBuffer<std::vector<Reference>>> newReferences_;
  std::optional<workers::TripleBuffer<std::vector<double>>> traces_;  // Holds the trace.
  std::optional<workers::TripleBuffer<std::vector<double>>> asyncTrace_;
  bool isAsync_ = false;
  /// Its steps have one of their own, which the driver and the other controllers never see.
  workers::FloatMode floatMode_;
  std::optional<Tuning> tuning_;

  std::list<FeedLink> feeds_;

  std::mutex hookMutex_;  // Keeps prepareGoal apart from the other hooks.
  bool takesGoals_ = false;
  std::atomic<std::uint64_t> starts_{0};
  std::array<GoalCell, roco::detail::kGoalCells> cells_;
  std::atomic<int> offeredCell_{roco::detail::kNoGoal};

  /// The last two numbers of a trace, with 0 for none.
  struct Marks {
    std::uint64_t revision = 0;
    std::int64_t goal = 0;

    bool operator==(const Marks&) const = default;
  };
  Marks marks_;
  Marks publishedMarks_;
};

}  // namespace rocoma
