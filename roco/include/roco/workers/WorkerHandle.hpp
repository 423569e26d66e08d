#pragma once

#include <memory>
#include <utility>

namespace roco {

namespace detail {

class WorkerControl {
 public:
  virtual ~WorkerControl() = default;
  virtual bool start() = 0;
  virtual bool stop(bool block) = 0;
  virtual bool cancel(bool block) = 0;
};

}  // namespace detail

/// Identifies a worker that `Controller::addWorker` created. A default-constructed handle is empty.
class WorkerHandle {
 public:
  WorkerHandle() = default;
  explicit WorkerHandle(std::shared_ptr<detail::WorkerControl> control) : control_(std::move(control)) {}

 private:
  template <class, class>
  friend class Controller;

  std::shared_ptr<detail::WorkerControl> control_;
};

}  // namespace roco
