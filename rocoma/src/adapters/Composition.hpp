#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "adapters/ControllerSpec.hpp"
#include "roco/model/NamedCommand.hpp"

namespace rocoma {

class GuardedAdapter;
class OperatedAdapter;

enum class GoalState : std::uint8_t { Free, Running, Succeeded, Failed, Cancelled, Aborted };

/// What one of the manager's controllers is made of. It never changes, so any thread may read it. Only the control
/// thread and a holder of the controller's lease may follow its pointers.
struct Composition {
  /// A plugin in it.
  struct Part {
    std::string name;
    OperatedAdapter* adapter = nullptr;
    /// Set if its references come from another part here.
    std::optional<std::string> feeder;
    std::vector<std::string> valueNames;
    std::vector<std::string> referenceNames;
    /// With its wiring, so that it claims by the robot's names.
    const detail::AdapterInterface* wired = nullptr;
    /// Empty without named interfaces.
    roco::NamedCommand claims;
  };

  std::vector<Part> parts;
  /// Of every member, at any depth, and its own.
  std::map<std::string, ControllerSpec> specs;
  /// What its parts require of the state before a switch.
  std::vector<roco::detail::StartBound> startBounds;
  const GuardedAdapter* guard = nullptr;
  /// Empty without named interfaces.
  roco::NamedCommand claims;
};

inline const roco::NamedCommand& claimsOf(const LoadedController& controller) { return controller.composition->claims; }

using CompositionLease = std::shared_ptr<const Composition>;

/// Null if the controller has been unloaded or replaced. Any thread but the control thread.
inline CompositionLease leaseComposition(const LoadedController& controller) {
  const std::shared_ptr<void> lease = controller.lease.lock();
  return lease ? CompositionLease(lease, controller.composition.get()) : nullptr;
}

}  // namespace rocoma
