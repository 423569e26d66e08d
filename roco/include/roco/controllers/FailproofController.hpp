#pragma once

#include "roco/detail/ControllerBase.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"

namespace roco {

/// The last safety layer. It also runs on invalid states, so keep it simple enough that it cannot fail.
template <class State_, class Command_>
class FailproofController : public detail::ControllerBase<State_, Command_> {
 protected:
  /// Runs once before the first tick, on the loading thread. If it returns false or throws, the controller is rejected.
  virtual bool create(double dt) = 0;
  /// Runs on the control thread, and must not allocate or block. If it throws or its command is invalid, that command
  /// is not sent. If the state was invalid, the daemon then calls it again with the last valid state.
  virtual void advance(double dt) = 0;
  /// Runs once after the last tick, never on the control thread. If it returns false or throws, a warning is logged.
  virtual bool cleanup() = 0;

 private:
  friend struct detail::Access;
};

}  // namespace roco
