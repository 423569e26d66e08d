#pragma once

#include <stdexcept>

namespace roco {

/// An interface name that the robot does not have, or declares twice.
class InterfaceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace roco
