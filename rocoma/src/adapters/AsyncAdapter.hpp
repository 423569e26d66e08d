#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "adapters/WrappingAdapter.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "workers/Worker.hpp"

namespace rocoma {

/// Steps a named-interface controller on a thread of its own. A tick hands it the state when it is due and idle, and
/// commands its latest result, so the tick never waits. Until the first result the joints are held.
class AsyncAdapter final : public WrappingAdapter {
 public:
  AsyncAdapter(AdapterPtr inner, int divisor, std::optional<workers::Duration> maxAge)
      : WrappingAdapter(std::move(inner)), divisor_(divisor), maxAge_(maxAge) {}

  void giveControllerCopies(const void* state, const void* command) override;
  Outcome createController(const detail::Setup& setup) noexcept override;
  bool isControllerAsync() const noexcept override { return true; }

  // Each of these waits for a step in progress.
  Outcome swapController(const void* state, const SwapState& swapState) noexcept override;
  Outcome preStopController() noexcept override;
  Outcome getControllerSwapState(SwapState& swapState) noexcept override;
  Outcome stopController() noexcept override;
  Outcome cleanupController() noexcept override;

  Outcome stageControllerInput(const void* state) noexcept override;
  Outcome advanceController(const detail::Step& step) noexcept override;
  const void* controllerOutput() const noexcept override { return &output_; }
  bool isControllerOutputWhole() const noexcept override { return isOutputWhole_; }
  std::string_view controllerMemberInStep() const noexcept override { return {}; }

 private:
  /// Whose turn it is to use `job_`. The sequentially consistent store that passes the turn also publishes the job.
  enum class JobState : std::uint8_t { Idle, Stepping, Done };

  struct Job {
    roco::NamedState state;
    detail::Step step;
    roco::NamedCommand upstream;
    Outcome goalRefusal;
    roco::NamedCommand result;
    bool isResultWhole = false;
    Outcome outcome;
  };

  void startJob(const detail::Step& step) noexcept;
  void work();

  const int divisor_;
  std::optional<workers::Duration> maxAge_;
  workers::Duration staleAge_{0};

  Job job_;
  std::atomic<JobState> jobState_{JobState::Idle};

  // The control thread's.
  roco::NamedState staged_;
  roco::NamedCommand blank_;
  roco::NamedCommand output_;
  bool isOutputWhole_ = false;
  workers::TimePoint resultTime_;
  int ticksSinceJob_ = 0;

  std::mutex stepMutex_;                   // Keeps hooks and steps apart.
  std::optional<workers::Worker> thread_;  // Last, since it uses the rest.
};

}  // namespace rocoma
