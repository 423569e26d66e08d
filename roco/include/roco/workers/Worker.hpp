#pragma once

#include <string>

#include "roco/workers/WorkerHandle.hpp"
#include "roco/workers/WorkerOptions.hpp"

namespace roco {

/// A worker as a class. Set `options_`, and pass it to `Controller::addWorker`. It must exist until the controller's
/// `cleanup`, or until a blocking `cancel` has returned.
class Worker {
 public:
  explicit Worker(const std::string& name) : handle_(name) { options_.name_ = name; }
  virtual ~Worker() = default;

  /// The callback. See WorkerOptions::callback_ for its thread and failures.
  virtual bool work(const WorkerEvent& event) = 0;

  // These act like `startWorker` and `cancelWorker` of the controller. They return false until the worker is added.
  bool start() const { return handle_.control_ && handle_.control_->start(); }
  bool cancel(bool block = false) const { return handle_.control_ && handle_.control_->cancel(block); }

  WorkerOptions options_;
  WorkerHandle handle_;
};

}  // namespace roco
