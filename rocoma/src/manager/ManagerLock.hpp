#pragma once

#include <mutex>

#include "manager/Manager.hpp"
#include "manager/Slot.hpp"

namespace rocoma {

/// Holds the mutex, and brings the manager up to date both on taking it and on giving it back.
class Manager::Lock {
 public:
  explicit Lock(Manager& manager) : manager_(manager), lock_(manager.mutex_) { manager_.update(); }
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock() { manager_.update(); }

  template <class Condition>
  bool waitUntil(workers::TimePoint deadline, Condition condition) {
    manager_.update();
    return manager_.updated_.wait_until(lock_, deadline, condition);
  }

 private:
  Manager& manager_;
  std::unique_lock<std::mutex> lock_;
};

}  // namespace rocoma
