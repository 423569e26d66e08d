#pragma once

#include <chrono>
#include <string>

// Controllers written for rocoma rely on getting these from roco's headers, with _1 in the global namespace.
#ifndef BOOST_BIND_GLOBAL_PLACEHOLDERS
#define BOOST_BIND_GLOBAL_PLACEHOLDERS
#endif
#include <boost/bind.hpp>
#include <boost/function.hpp>

namespace roco {

/// What a worker's callback is told about its run.
struct WorkerEvent {
  std::chrono::steady_clock::time_point scheduled;
};

using WorkerCallback = boost::function<bool(const WorkerEvent&)>;

struct WorkerOptions {
  /// Adding a name again replaces that worker. The old and the new callback never overlap.
  std::string name_;
  /// Runs a second. With 0 the callback runs once for each start.
  double frequency_ = 0.0;
  /// A SCHED_FIFO priority, or 0 for ordinary scheduling. The daemon keeps it below the control thread's.
  int priority_ = 0;
  bool autostart_ = false;
  /// Accepted for rocoma's sake, and without effect: each worker has a thread and a rate of its own.
  bool synchronous_ = false;
  /// Returning false is logged. Throwing stops the worker, and is a fault of its controller.
  WorkerCallback callback_;
};

}  // namespace roco
