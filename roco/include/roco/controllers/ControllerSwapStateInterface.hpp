#pragma once

#include <memory>

namespace roco {

/// What a controller hands to its successor in a switch. `dynamic_cast` works on it across plugin libraries, as long
/// as the derived class is not in an unnamed namespace.
class ControllerSwapStateInterface {
 public:
  virtual ~ControllerSwapStateInterface() = default;
  virtual bool operator==(const ControllerSwapStateInterface& other) const = 0;
};

using ControllerSwapStateInterfacePtr = std::unique_ptr<ControllerSwapStateInterface>;

}  // namespace roco
