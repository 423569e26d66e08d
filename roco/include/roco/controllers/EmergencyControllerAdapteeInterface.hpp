#pragma once

#include "roco/detail/Access.hpp"

namespace roco {

/// An emergency controller derives from both roco::Controller and this class.
class EmergencyControllerAdapteeInterface {
 public:
  virtual ~EmergencyControllerAdapteeInterface() = default;

 protected:
  /// Replaces `initialize` and `reset`. Runs on the control thread, in the same tick as the first `advance`, so it must
  /// not allocate or block. If it returns false or throws, the failproof controller takes over.
  virtual bool initializeFast(double dt) = 0;

 private:
  friend struct detail::Access;
};

}  // namespace roco
