#pragma once

#include <mutex>

#include "manager/Manager.hpp"
#include "manager/Slot.hpp"

namespace rocoma {

/// Holds the mutex, and brings the manager up to date both on taking it and on giving it back.
class Manager::Lock {
 public:
  explicit Lock(Manager& manager) : manager_(manager), lock_(manager.mutex_) { manager_.settle(); }
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock() { manager_.settle(); }

  template <class Condition>
  bool waitUntil(workers::TimePoint deadline, Condition condition) {
    manager_.settle();
    return manager_.settled_.wait_until(lock_, deadline, condition);
  }

 private:
  Manager& manager_;
  std::unique_lock<std::mutex> lock_;
};

}  // namespace rocoma
