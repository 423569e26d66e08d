#pragma once

namespace roco {

/// Base class of a robot's measured state.
class StateInterface {
 public:
  virtual ~StateInterface() = default;

  /// Runs on the control thread. Return false if the state is invalid: a controller that checks its state then fails.
  virtual bool checkState() const = 0;
};

}  // namespace roco
