#pragma once

#include <string>

// Controllers written for the original rocoma expect roco to include these headers, with _1 in the global namespace.
#ifndef BOOST_BIND_GLOBAL_PLACEHOLDERS
#define BOOST_BIND_GLOBAL_PLACEHOLDERS
#endif
#include <boost/bind.hpp>
#include <boost/function.hpp>

#include "roco/workers/WorkerEvent.hpp"

namespace roco {

using WorkerCallback = boost::function<bool(const WorkerEvent&)>;

struct WorkerOptions {
  /// A new worker replaces an existing worker of the same name. The old and the new callback never run concurrently.
  std::string name_;
  /// The callback rate in Hz. With 0, the callback runs once per start.
  double frequency_ = 1.0;
  /// A SCHED_FIFO priority, or 0 for normal scheduling. The daemon limits it to below that of the control thread.
  int priority_ = 0;
  bool autostart_ = false;
  /// Has no effect, because each worker has its own thread and rate. It exists for source compatibility.
  bool synchronous_ = false;
  /// Runs on the worker's thread. Returning false logs a warning. Throwing stops the worker and is a controller fault.
  WorkerCallback callback_;
};

}  // namespace roco
