#pragma once

#include <functional>
#include <optional>
#include <string>

#include "manager/ManagerState.hpp"

namespace rocoma {

/// Runs hooks on each controller's own worker, so that one that never returns holds up no other controller, and takes
/// displaced controllers through `preStop` and `stop`, and retired ones to their end. Under the manager's mutex;
/// nothing here blocks.
class Lifecycle {
 public:
  /// Runs its argument under the manager's mutex, from a worker. It keeps the manager alive, which a hook that hangs
  /// can outlast.
  using Reentry = std::function<void(const std::function<void()>&)>;

  Lifecycle(ManagerState& shared, std::function<Reentry()> makeReentry)
      : shared_(shared), makeReentry_(std::move(makeReentry)) {}

  /// `slot` must have no hook running. `then` gets the outcome, under the mutex.
  void run(Slot& slot, const std::string& name, std::function<Outcome()> hook,
           std::function<void(const Outcome&)> then);

  /// `slot` must be quiescent. `then` is told whether the hook succeeded.
  void cleanUp(Slot& slot, std::function<void(bool)> then);
  static void markIdle(Slot& slot);
  void warnIfFailed(const Slot& slot, const Outcome& outcome);

  /// Starts whichever stop hooks can run now, and notices hooks that are overdue. Returns when to look again.
  std::optional<workers::TimePoint> proceed();

 private:
  void proceedWithStop(Slot& slot);
  /// False while it has to wait for something that will not wake the manager.
  bool destroyRetired(Slot& slot);

  ManagerState& shared_;
  std::function<Reentry()> makeReentry_;
};

}  // namespace rocoma
