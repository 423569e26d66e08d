#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "adapters/ControllerSpec.hpp"
#include "adapters/GuardedAdapter.hpp"
#include "adapters/OperatedAdapter.hpp"
#include "manager/Slot.hpp"
#include "roco/model/NamedCommand.hpp"

namespace rocoma {

/// What one of the manager's controllers is made of. It never changes, so any thread may read it. Only the control
/// thread and a holder of the slot's lease may follow its pointers.
struct Composition {
  /// A plugin in it.
  struct Part {
    std::string name;
    OperatedAdapter* adapter = nullptr;
    /// Set if its references come from another part here.
    std::optional<std::string> feeder;
    std::vector<std::string> valueNames;
    std::vector<std::string> referenceNames;
  };

  std::vector<Part> parts;
  /// Of every member, at any depth, and its own.
  std::map<std::string, ControllerSpec> specs;
  const GuardedAdapter* guard = nullptr;
  /// Empty without named interfaces.
  roco::NamedCommand claims;
};

using CompositionLease = std::shared_ptr<const Composition>;

/// Null if the slot has been retired. Any thread but the control thread.
inline CompositionLease leaseComposition(const Slot& slot) {
  const std::shared_ptr<void> lease = slot.lease.lock();
  return lease ? CompositionLease(lease, slot.composition.get()) : nullptr;
}

}  // namespace rocoma
