#pragma once

#include <memory>
#include <string>
#include <utility>

namespace roco {

namespace detail {

class WorkerControl {
 public:
  virtual ~WorkerControl() = default;
  virtual bool start() = 0;
  virtual bool stop(bool block) = 0;
  virtual bool cancel(bool block) = 0;
  virtual bool isCancelled() const = 0;
};

}  // namespace detail

/// Identifies a worker that `Controller::addWorker` created. A default-constructed handle is empty.
class WorkerHandle {
 public:
  WorkerHandle() = default;
  /// The name alone finds the worker. That search takes a mutex, so in `advance` use the handle from `addWorker`.
  explicit WorkerHandle(std::string name) : name_(std::move(name)) {}
  explicit WorkerHandle(std::shared_ptr<detail::WorkerControl> control) : control_(std::move(control)) {}

  std::string name_;

 private:
  template <class, class>
  friend class Controller;
  friend class Worker;

  std::shared_ptr<detail::WorkerControl> control_;
};

}  // namespace roco
