#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "rocoma/detail/AdapterInterface.hpp"
#include "workers/Clock.hpp"
#include "workers/TripleBuffer.hpp"

namespace rocoma {

enum class GoalState : std::uint8_t { Free, Running, Succeeded, Failed, Cancelled, Aborted };

/// One goal on its way between an operator and the control thread.
struct GoalCell {
  /// Whoever ends the goal writes `message` and then this. Whoever has reported the end makes it Free again.
  std::atomic<GoalState> state{GoalState::Free};
  std::atomic<double> progress{0.0};
  std::atomic<bool> isCancelled{false};
  roco::detail::Message message;
};

/// Wraps a controller, and carries references and goals in to its steps and values out of them, so that the control
/// thread never waits for an operator. Threads are as in AdapterInterface.
class OperatedAdapter final : public detail::AdapterInterface {
 public:
  using Values = std::map<std::string, double>;

  OperatedAdapter(std::shared_ptr<detail::AdapterInterface> inner, workers::Duration referenceTimeout)
      : inner_(std::move(inner)), referenceTimeout_(referenceTimeout) {}

  // Any thread but the control thread, once the controller is created.

  /// All or nothing. Throws roco::InterfaceError for an unknown name or a value that is not finite.
  void setReferences(const Values& references, workers::TimePoint now);
  /// NaN for a reference that has timed out or was never given.
  Values references(workers::TimePoint now);
  workers::Duration referenceTimeout() const { return referenceTimeout_; }
  /// As of the latest step.
  Values values();

  /// Blocks in the controller's `prepareGoal`. If that accepts the request, `admit` gets the goal's cell, and says
  /// whether the goal is still wanted; it then starts in the next step.
  detail::Outcome offerGoal(const roco::Parameters& request, const std::function<bool(GoalCell&)>& admit);

  roco::Plugin& controllerPlugin() noexcept override { return inner_->controllerPlugin(); }
  void giveControllerCopies(const void* state, const void* command) override {
    inner_->giveControllerCopies(state, command);
  }
  detail::Outcome createController(const detail::Setup& setup) noexcept override;
  const void* controllerClaims() const noexcept override { return inner_->controllerClaims(); }
  roco::detail::ExchangeData& controllerExchange() noexcept override { return exchange_; }

  detail::Outcome swapController(const void* state,
                                 const roco::ControllerSwapStateInterfacePtr& swapState) noexcept override;
  detail::Outcome preStopController() noexcept override;
  detail::Outcome getControllerSwapState(roco::ControllerSwapStateInterfacePtr& swapState) noexcept override;
  detail::Outcome stopController() noexcept override;
  detail::Outcome cleanupController() noexcept override;

  detail::Outcome stageControllerInput(const void* state) noexcept override {
    return inner_->stageControllerInput(state);
  }
  detail::Outcome initializeControllerFast(const detail::Step& step) noexcept override {
    return inner_->initializeControllerFast(step);
  }
  detail::Outcome advanceController(const detail::Step& step) noexcept override;
  const void* controllerOutput() const noexcept override { return inner_->controllerOutput(); }
  roco::detail::Motion controllerMotion() const noexcept override { return inner_->controllerMotion(); }

  void abandonControllerCall() noexcept override { inner_->abandonControllerCall(); }
  std::optional<int> controllerProcessId() const noexcept override { return inner_->controllerProcessId(); }

 private:
  struct Reference {
    double value = 0.0;
    workers::TimePoint expiry;

    double at(workers::TimePoint now) const { return now < expiry ? value : std::numeric_limits<double>::quiet_NaN(); }
  };

  void publishReferences();
  void beginGoalTurn() noexcept;
  void endGoalTurn() noexcept;
  void endGoal(int cell, GoalState state, std::string_view message) noexcept;

  std::shared_ptr<detail::AdapterInterface> inner_;
  roco::detail::ExchangeData& exchange_ = inner_->controllerExchange();
  const workers::Duration referenceTimeout_;

  std::mutex operatorMutex_;  // Makes all operators one writer and one reader. Never held across a hook.
  std::vector<Reference> references_;
  std::map<std::string, std::size_t> referenceIndices_;
  std::optional<workers::TripleBuffer<std::vector<Reference>>> inbox_;
  std::optional<workers::TripleBuffer<std::vector<double>>> outbox_;

  std::mutex hookMutex_;  // Keeps prepareGoal apart from the other hooks.
  bool takesGoals_ = false;
  std::array<GoalCell, roco::detail::kGoalCells> cells_;
  std::atomic<int> offeredCell_{roco::detail::kNoGoal};
};

}  // namespace rocoma
