#pragma once

#include <memory>
#include <utility>

#include "roco/detail/ControllerBase.hpp"
#include "rocoma/detail/AdapterInterface.hpp"
#include "rocoma/detail/ModelChecks.hpp"

namespace rocoma::detail {

/// Moves states in and commands out of one controller, and keeps its flags. Threads are as in AdapterInterface.
template <class State, class Command>
class ControllerPort {
 public:
  using Base = roco::detail::ControllerBase<State, Command>;
  using Access = roco::detail::Access;

  explicit ControllerPort(Base& base)
      : runtime(Access::rocoRuntime(base)),
        state(Access::rocoState(base)),
        command(Access::rocoCommand(base)),
        base_(base) {}

  void takeCopies(const State& robotState, const Command& robotCommand) {
    state.own(robotState);
    command.own(robotCommand);
    copies_ = std::make_unique<Copies>(Copies{robotState, robotCommand, robotCommand});
  }

  /// What `create` has left in the Command, its claims for one, is what each start begins from.
  void rememberInitialCommand() {
    if (copies_) {
      command.template locked<boost::shared_lock>([&](const Command& value) { copies_->initialCommand = value; });
    }
  }

  /// On a worker: the robot's present state, and none of the old targets.
  void prepareStart(const void* robotState) {
    if (copies_) {
      state.locked([&](State& value) { copyState(*static_cast<const State*>(robotState), value); });
      command.locked([&](Command& value) { value = copies_->initialCommand; });
    }
  }

  void stage(const void* robotState) {
    if (copies_) {
      const State& source = *static_cast<const State*>(robotState);
      isInputStaged_ = !state.tryUnlocked([&](State& value) { copyState(source, value); });
      if (isInputStaged_) {
        copyState(source, copies_->stagedState);
      }
    }
  }

  void forgetOldTargets() {
    if (copies_) {
      command.lockedIfNeeded([&](Command& value) { value = copies_->initialCommand; });
    }
  }

  /// Brings the staged state in, and checks it if asked to.
  [[gnu::always_inline]] Outcome takeInput(bool isChecking) {
    if (std::exchange(isInputStaged_, false)) {
      state.locked([&](State& value) { copyState(copies_->stagedState, value); });
    }
    if (!isChecking) {
      return {};
    }
    if (copies_) {  // Only this thread writes a private State, so reading it needs no lock.
      return checkState(std::as_const(state.value()));
    }
    Outcome outcome;
    state.template locked<boost::shared_lock>([&](const State& value) { outcome = checkState(value); });
    return outcome;
  }

  /// Limits the command in place, and takes the copy that the robot will get.
  [[gnu::always_inline]] Outcome takeOutput() {
    Outcome outcome;
    command.lockedIfNeeded([&](Command& value) {
      if (const Outcome check = checkCommand(value, runtime.isCheckingCommand, initialCommand()); !check.isOk()) {
        outcome = check;
      } else if (copies_) {
        if (const std::string* const name = dropUnclaimed(value);
            name != nullptr && !std::exchange(hasWarnedOfClaims_, true)) {
          warnOfUnclaimed(base_.getName(), *name);
        }
        copies_->output = value;
      }
    });
    return outcome;
  }

  const Command* output() const { return copies_ ? &copies_->output : nullptr; }
  const Command* initialCommand() const { return copies_ ? &copies_->initialCommand : nullptr; }

  [[gnu::always_inline]] void beginStep(const Step& step) {
    runtime.time.fromNSec(static_cast<std::uint64_t>(step.time.time_since_epoch().count()));
    // A shared member can leave a sequence without a restart, and must not go on repeating what it was given there.
    const auto* const upstream = static_cast<const Command*>(step.upstream);
    const bool hadUpstream = std::exchange(hasUpstream_, upstream != nullptr);
    if (const Command* const earlier = upstream == nullptr && hadUpstream ? initialCommand() : upstream) {
      inherit(*earlier);
    }
    const std::uint64_t revision = runtime.exchange.tuningRevision;
    runtime.exchange.isRetuned = std::exchange(tuningRevision_, revision) != revision || step.isFirst;
    runtime.isFirstTick = step.isFirst;
    runtime.stepStatus = roco::StepStatus::Ok;
  }

  /// Runs a lifecycle hook.
  template <class Function>
  Outcome call(std::string_view hook, Function&& function) noexcept {
    runtime.time.setNow();
    return callHook(hook, function);
  }

  roco::detail::Runtime& runtime;
  roco::detail::Guarded<State>& state;
  roco::detail::Guarded<Command>& command;
  double dt = 0.0;

 private:
  [[gnu::noinline]] void inherit(const Command& earlier) {
    command.lockedIfNeeded([&](Command& value) { inheritCommand(earlier, value); });
  }
  struct Copies {
    State stagedState;
    Command initialCommand;
    Command output;
  };

  const Base& base_;
  std::unique_ptr<Copies> copies_;  // Null when State and Command are shared.
  bool isInputStaged_ = false;
  bool hasUpstream_ = false;
  bool hasWarnedOfClaims_ = false;
  std::uint64_t tuningRevision_ = 0;
};

}  // namespace rocoma::detail
