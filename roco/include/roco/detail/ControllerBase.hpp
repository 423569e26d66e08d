#pragma once

#include "roco/Plugin.hpp"
#include "roco/detail/Access.hpp"
#include "roco/detail/Guarded.hpp"
#include "roco/detail/Runtime.hpp"

namespace roco::detail {

/// The members that roco::Controller and roco::FailproofController share. They are public interface; this name is not.
/// None of them can fail.
template <class State_, class Command_>
class ControllerBase : public Plugin {
 public:
  using State = State_;
  using Command = Command_;

  // Any thread.

  /// From a successful `create` until `cleanup`.
  bool isCreated() const { return runtime_.isCreated; }
  /// From the first successful start until `cleanup`.
  bool isInitialized() const { return runtime_.isInitialized; }
  /// From each successful start until `stop` has returned.
  bool isRunning() const { return runtime_.isRunning; }
  boost::shared_mutex& getStateMutex() const { return state_.mutex(); }
  boost::shared_mutex& getCommandMutex() const { return command_.mutex(); }

  // From `create` on. Code that can run beside a tick (workers, `preStop`, `getSwapState`) must hold the matching
  // mutex.

  const State& getState() const { return state_.value(); }
  const Command& getCommand() const { return command_.value(); }
  Command& getCommand() { return command_.value(); }

  /// Control thread. True in the first `advance` after each start. Read the starting point in that tick,
  /// because the robot may have moved since `initialize` or `reset`.
  bool isFirstTick() const { return runtime_.isFirstTick; }

 protected:
  // Prefixed, to stay clear of the names in users' classes.
  Runtime& rocoRuntime() const { return runtime_; }

 private:
  friend struct Access;
  Guarded<State>& rocoState() { return state_; }
  Guarded<Command>& rocoCommand() { return command_; }

  mutable Runtime runtime_;
  Guarded<State> state_;
  Guarded<Command> command_;

 protected:  // The flags under the names that they have in ANYbotics' roco.
  std::atomic_bool& isCreated_ = runtime_.isCreated;
  std::atomic_bool& isInitialized_ = runtime_.isInitialized;
  std::atomic_bool& isRunning_ = runtime_.isRunning;
};

}  // namespace roco::detail
