#pragma once

#include <memory>

namespace roco {

/// Data that a controller passes to the next controller in a switch, from `getSwapState` to `swap` (on worker threads).
/// `dynamic_cast` works on it across plugin libraries, unless the derived class is in an unnamed namespace.
class ControllerSwapStateInterface {
 public:
  virtual ~ControllerSwapStateInterface() = default;
  virtual bool operator==(const ControllerSwapStateInterface& other) const = 0;
};

using ControllerSwapStateInterfacePtr = std::unique_ptr<ControllerSwapStateInterface>;

}  // namespace roco
