#pragma once

#include <memory>
#include <mutex>

#include "roco/Plugin.hpp"

namespace roco {

/// One object that several controllers use. They find their own kind with `std::dynamic_pointer_cast`.
class SharedModule : public Plugin {
 public:
  /// Once, on the main thread, before any controller that uses the module is created.
  virtual bool create(double /*dt*/) { return true; }

  /// Any thread. The mutex that the module's users agree to lock; this does not lock it.
  std::mutex& acquireMutex() const { return mutex_; }

 private:
  mutable std::mutex mutex_;
};

using SharedModulePtr = std::shared_ptr<SharedModule>;

}  // namespace roco
