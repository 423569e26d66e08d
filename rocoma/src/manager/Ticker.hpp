#pragma once

#include <atomic>
#include <optional>

#include "manager/ManagerState.hpp"
#include "manager/WarningThrottle.hpp"
#include "rocoma/detail/StepSequence.hpp"
#include "workers/TickClock.hpp"

namespace rocoma {

/// Whether a step with this outcome hands over to the next layer. Any thread.
bool stopsUnder(roco::detail::Policy policy, const Outcome& outcome) noexcept;

/// The control thread's half of the manager: it steps whoever is in command, and the next layer if that fails.
/// Nothing here allocates or waits. Control thread, unless a function says otherwise.
class Ticker {
 public:
  /// Both are null when the controllers share one State.
  struct Input {
    const void* state = nullptr;
    /// Set if `state` is not valid: the failproof controller's second chance.
    const void* lastValidState = nullptr;
  };

  struct Result {
    enum class Kind : std::uint8_t {
      Commanded,
      NoCommand,  ///< Not even the failproof controller gave one.
      Abandoned,  ///< Another thread has taken the loop over. This one must touch nothing of it any more.
    };
    Kind kind = Kind::NoCommand;
    const LoadedController* commander = nullptr;
    bool isFirst = false;
  };

  explicit Ticker(ManagerState& shared) : shared_(shared), clock_(shared.options.now) {}

  workers::TickClock& clock() noexcept { return clock_; }
  std::uint64_t ticks() const noexcept { return ticks_; }
  const StepRecord& latestStep() const noexcept { return latestStep_; }

  Result tick(const Input& input) noexcept;
  /// After the robot has its command: counts the tick, and wakes the manager if the tick has left it work.
  void finishTick() noexcept {
    shared_.ticks.set(++ticks_);
    if (std::exchange(mustWakeManager_, false)) {
      shared_.wakeManager();
    }
  }

  /// A stop that the loop itself has found a reason for. One that changes nothing becomes a warning.
  void stop(const SafetyEvent& event, std::string_view culprit, const Outcome& outcome,
            WarningThrottle& throttle) noexcept;
  void warn(std::string_view culprit, const Outcome& outcome, WarningThrottle& throttle) noexcept;
  void noteFirstValidReading() noexcept {
    shared_.hasValidReading = true;
    mustWakeManager_ = true;
  }
  /// Makes the failproof controller's next tick a first one, so that it restarts from the tracked motion.
  void restartFailproof() noexcept { previous_ = nullptr; }

  // The watchdog's thread.

  struct Call {
    const LoadedController* controller;
    workers::TimePoint since;
  };
  std::optional<Call> currentCall() const noexcept;
  /// If `call` is still going on: abandons its thread, hands over to the next layer, and returns true. The caller must
  /// then find another control thread, and wake the manager.
  bool abandon(const Call& call, workers::Duration limit) noexcept;

  // Any thread.
  /// For a control thread that has crashed in this controller's step. False if the watchdog has abandoned it already.
  bool abandonSelf(const LoadedController& controller) noexcept;
  /// Whether an abandoned thread is still inside a controller.
  bool hasAbandonedThread() const noexcept;

 private:
  enum class StepResult : std::uint8_t { Good, Failed, Abandoned };
  using StepCall = detail::StepCall;

  StepResult step(Slot& slot, const void* state, bool isFirst) noexcept;
  StepResult stage(Slot& slot, const void* state) noexcept;
  StepResult callTimed(Slot& slot, StepCall hook, bool isFirst) noexcept;
  StepResult react(Slot& slot, StepCall hook, const Outcome& outcome, workers::Duration elapsed) noexcept;
  StepResult reactToOverrun(Slot& slot, StepCall hook, workers::Duration elapsed) noexcept;
  StepResult fail(Slot& slot, const Outcome& outcome, bool mayRetry) noexcept;

  ManagerState& shared_;
  alignas(64) workers::TickClock clock_;
  std::uint64_t ticks_ = 0;  // Reading the shared count would fetch its cache line back from whoever polls it.
  StepRecord latestStep_;
  std::atomic<Slot*> current_{nullptr};
  const Slot* previous_ = nullptr;
  bool mustWakeManager_ = false;
};

}  // namespace rocoma
