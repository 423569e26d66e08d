#pragma once

#include "roco/detail/Access.hpp"

namespace roco {

/// The second base class of an emergency controller, beside roco::Controller.
class EmergencyControllerAdapteeInterface {
 public:
  virtual ~EmergencyControllerAdapteeInterface() = default;

 protected:
  /// Takes the place of `initialize` and `reset`. It runs on the control thread, in the same tick as the first
  /// `advance`, so it must not allocate or wait.
  virtual bool initializeFast(double dt) = 0;

 private:
  friend struct detail::Access;
};

}  // namespace roco
