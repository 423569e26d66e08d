#pragma once

#include <atomic>
#include <cstdint>

#include "roco/StepStatus.hpp"
#include "roco/Time.hpp"
#include "roco/detail/ExchangeData.hpp"
#include "roco/detail/FixedText.hpp"
#include "roco/workers/WorkerHandle.hpp"

namespace roco {
struct WorkerOptions;
}

namespace roco::detail {

/// Runs a controller's workers. roco starts no threads itself.
class WorkerHost {
 public:
  virtual ~WorkerHost() = default;
  virtual WorkerHandle add(const WorkerOptions& options) = 0;
  /// Null if there is no worker of that name.
  virtual std::shared_ptr<WorkerControl> find(const std::string& name) = 0;
};

/// What an emergency controller has said about the robot's motion since it took over.
enum class Motion : std::uint8_t { Unknown, Moving, AtRest };

/// What a controller and its adapter tell each other.
struct Runtime {
  std::atomic<bool> isCreated{false};
  std::atomic<bool> isInitialized{false};
  std::atomic<bool> isRunning{false};
  std::atomic<bool> isRealRobot{false};
  std::atomic<bool> isCheckingState{true};
  std::atomic<bool> isCheckingCommand{true};
  Time time;
  WorkerHost* workers = nullptr;

  ExchangeData exchange;

  // Control thread only.
  bool isFirstTick = false;
  Motion motion = Motion::Unknown;
  StepStatus stepStatus = StepStatus::Ok;
  Message stepMessage;
};

}  // namespace roco::detail
