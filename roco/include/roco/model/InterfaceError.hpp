#pragma once

#include <stdexcept>

namespace roco {

/// Thrown for an interface or joint name that is unknown, malformed or declared twice, and for invalid limits.
class InterfaceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace roco
