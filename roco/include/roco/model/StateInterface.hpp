#pragma once

namespace roco {

/// Base of a robot's measured state.
class StateInterface {
 public:
  virtual ~StateInterface() = default;

  /// Whether a controller may run on this state. Called on the control thread.
  virtual bool checkState() const = 0;
};

}  // namespace roco
