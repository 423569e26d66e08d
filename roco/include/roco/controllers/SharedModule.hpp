#pragma once

#include <memory>
#include <mutex>

#include "roco/Plugin.hpp"

namespace roco {

/// An object that several controllers share. A controller identifies its type with `std::dynamic_pointer_cast`.
class SharedModule : public Plugin {
 public:
  /// Runs once, before any controller that uses the module is created. In the daemon, it runs on the main thread. If it
  /// returns false or throws, the module is rejected.
  virtual bool create(double /*dt*/) { return true; }

  /// Returns the mutex for users of the module, without locking it. Any thread may call this, and it cannot fail.
  std::mutex& acquireMutex() const { return mutex_; }

 private:
  mutable std::mutex mutex_;
};

using SharedModulePtr = std::shared_ptr<SharedModule>;

}  // namespace roco
