#pragma once

#include "roco/detail/ControllerBase.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"

namespace roco {

/// The last layer. It runs on any state, valid or not, so keep it too simple to fail.
template <class State_, class Command_>
class FailproofController : public detail::ControllerBase<State_, Command_> {
 protected:
  /// Once, on the thread that loads it, before the first tick.
  virtual bool create(double dt) = 0;
  /// Control thread.
  virtual void advance(double dt) = 0;
  /// Once, after the last tick; never on the control thread.
  virtual bool cleanup() = 0;

 private:
  friend struct detail::Access;
};

}  // namespace roco
