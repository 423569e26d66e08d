#pragma once

#include <thread>

#include "workers/Clock.hpp"

namespace workers {

/// Any thread but the control thread. Looks at `condition` every millisecond, for waiting on a real-time thread that
/// has no time to tell anyone. False if `deadline` came first.
template <class Condition>
bool pollUntil(TimePoint deadline, Condition condition) {
  while (!condition()) {
    if (Clock::now() >= deadline) {
      return false;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

}  // namespace workers
