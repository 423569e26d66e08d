#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "roco/detail/Runtime.hpp"
#include "rocoma/detail/Outcome.hpp"

namespace rocoma::detail {

/// The workers of one controller.
class ControllerWorkers final : public roco::detail::WorkerHost {
 public:
  ControllerWorkers(std::string controller, int maxPriority);
  ~ControllerWorkers() override;

  /// Any thread but the control thread.
  roco::WorkerHandle add(const roco::WorkerOptions& options) override;
  std::shared_ptr<roco::detail::WorkerControl> find(const std::string& name) override;
  /// Ends every worker, and blocks until their callbacks have returned. Not from a worker or the control thread.
  void joinAll();

  /// Control thread. True from when a worker throws until it is started, cancelled or added again.
  bool hasFailure() const noexcept { return failures_ != 0; }
  Outcome failure() noexcept;

 private:
  class Worker;

  const std::string controller_;
  const int maxPriority_;
  std::atomic<int> failures_{0};
  std::mutex mutex_;
  std::vector<std::shared_ptr<Worker>> workers_;
  Outcome latestFailure_;
};

/// Whether the calling thread is one that a stop may have to wait for: the control thread in a tick, or a worker.
/// It must then not wait for that stop in turn.
bool& isInsideController() noexcept;

}  // namespace rocoma::detail
