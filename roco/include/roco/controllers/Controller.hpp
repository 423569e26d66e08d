#pragma once

#include <stdexcept>
#include <string_view>

#include "roco/StepStatus.hpp"
#include "roco/Time.hpp"
#include "roco/controllers/ControllerSwapStateInterface.hpp"
#include "roco/controllers/EmergencyControllerAdapteeInterface.hpp"
#include "roco/controllers/Exchange.hpp"
#include "roco/controllers/SharedModule.hpp"
#include "roco/detail/ControllerBase.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"
#include "roco/workers/Worker.hpp"

namespace roco {

/// Base class of controllers and emergency controllers. Derive with `virtual public` to allow use in a ControllerTuple.
///
/// A hook fails by returning false or by throwing. If `create` fails, the controller is not loaded. If `advance` fails,
/// the next safety layer takes over: the emergency controller, or else the failproof controller. If a hook fails in a
/// switch before the handover, the result is an emergency stop. Other lifecycle failures are logged as warnings.
template <class State_, class Command_>
class Controller : public detail::ControllerBase<State_, Command_> {
 public:
  // Any thread may call the following functions. They cannot fail.

  bool isRealRobot() const { return this->rocoRuntime().isRealRobot; }
  /// Returns the time at which the latest step or lifecycle hook started. The result is a time::Time.
  const Time& getTime() const { return this->rocoRuntime().time; }
  /// The next step or lifecycle hook overwrites this time.
  void setTime(const time::Time& time) { static_cast<time::TimeStd&>(this->rocoRuntime().time) = time; }
  /// If true (the default), `checkState` runs before each `advance`.
  bool isCheckingState() const { return this->rocoRuntime().isCheckingState; }
  void setIsCheckingState(bool isChecking) { this->rocoRuntime().isCheckingState = isChecking; }
  /// If true (the default), `limitCommand` runs after each `advance`. With named interfaces, the daemon always applies
  /// its limits before it writes to the robot, regardless of this setting.
  bool isCheckingCommand() const { return this->rocoRuntime().isCheckingCommand; }
  void setIsCheckingCommand(bool isChecking) { this->rocoRuntime().isCheckingCommand = isChecking; }

  /// Adds a worker, which ends before `cleanup` runs. Any thread except the control thread may call this. Throws
  /// std::logic_error before `create`, and std::invalid_argument for an empty callback or a negative frequency.
  WorkerHandle addWorker(const WorkerOptions& options) {
    if (this->rocoRuntime().workers == nullptr) {
      throw std::logic_error("addWorker was called before create");
    }
    return this->rocoRuntime().workers->add(options);
  }
  /// The same for a Worker object. Its `work` is the callback.
  WorkerHandle addWorker(Worker& worker) {
    worker.options_.callback_ = [&worker](const WorkerEvent& event) { return worker.work(event); };
    return worker.handle_ = addWorker(worker.options_);
  }

  // Any thread may call the following functions. With `block`, they wait until a running callback returns, so do not
  // set it on the control thread. They return false for an unknown worker, and `startWorker` also for a cancelled
  // worker.

  bool startWorker(const WorkerHandle& handle) {
    const auto worker = rocoWorker(handle);
    return worker && worker->start();
  }
  /// Pauses the worker until it is started again.
  bool stopWorker(const WorkerHandle& handle, bool block = false) {
    const auto worker = rocoWorker(handle);
    return worker && worker->stop(block);
  }
  /// Ends the worker permanently. A new worker with the same name can be added immediately.
  bool cancelWorker(const WorkerHandle& handle, bool block = false) {
    const auto worker = rocoWorker(handle);
    return worker && worker->cancel(block);
  }

 protected:
  /// Runs once, on the thread that loads the controller. Read parameters, claim interfaces and allocate here.
  virtual bool create(double dt) = 0;
  /// Runs on a worker thread before the first start. It may be slow: the previous controller is still in command.
  virtual bool initialize(double dt) = 0;
  /// Runs on the control thread in every tick while the controller is active. It must not allocate or block.
  virtual bool advance(double dt) = 0;
  /// Runs on a worker thread before each later start.
  virtual bool reset(double dt) = 0;
  /// Runs on a worker thread before `stop`. During a switch, `advance` still runs concurrently.
  virtual bool preStop() = 0;
  /// Runs on a worker thread after the last `advance` has returned.
  virtual bool stop() = 0;
  /// Runs once, when the controller is unloaded or the manager shuts down. It never runs on the control thread.
  virtual bool cleanup() = 0;

  /// Runs on a worker thread before each start. `swapState` comes from the previous controller, and may be null.
  virtual bool swap(double dt, const ControllerSwapStateInterfacePtr& /*swapState*/) {
    return this->isInitialized() ? reset(dt) : initialize(dt);
  }
  /// Runs on a worker thread during a switch, after `preStop`. `advance` still runs concurrently.
  virtual bool getSwapState(ControllerSwapStateInterfacePtr& swapState) {
    swapState.reset();
    return true;
  }
  /// Runs before `create`, on the same thread, once per configured module. Return true to accept the module. False logs
  /// a warning. An exception prevents the controller from loading.
  virtual bool addSharedModule(const SharedModulePtr& /*module*/) { return false; }

  /// Validates a goal request and allocates all that the goal needs. Runs on a worker thread, concurrently with
  /// `advance` but with no other hook. Throw to reject the goal; reading an invalid value from `request` also throws.
  /// Return null if this controller accepts no goals.
  virtual GoalPtr prepareGoal(const Parameters& /*request*/) { return nullptr; }

  /// Any hook may call this, and it cannot fail. See Exchange for the hooks that may call each of its functions.
  Exchange getExchange() { return Exchange(this->rocoRuntime().exchange); }

  /// Reports the status of this step; the worst report in a step is used. Call it inside `advance` or `initializeFast`.
  /// It cannot fail, and returns whether the output is usable, so you can write `return reportStep(...)`.
  bool reportStep(StepStatus status, std::string_view reason = {}) {
    detail::Runtime& runtime = this->rocoRuntime();
    if (status > runtime.stepStatus) {
      runtime.stepStatus = status;
      runtime.stepMessage.assign(reason);
    }
    return status < StepStatus::NonFatalError;
  }

  /// Call this in an emergency controller's `advance`. A shutdown then waits until the robot is at rest. Cannot fail.
  void reportAtRest(bool isAtRest) {
    this->rocoRuntime().motion = isAtRest ? detail::Motion::AtRest : detail::Motion::Moving;
  }

 private:
  friend struct detail::Access;

  /// After a cancel, the name may belong to a new worker.
  std::shared_ptr<detail::WorkerControl> rocoWorker(const WorkerHandle& handle) const {
    detail::WorkerHost* const host = this->rocoRuntime().workers;
    const bool isByName = !handle.name_.empty() && (!handle.control_ || handle.control_->isCancelled());
    const auto named = isByName && host != nullptr ? host->find(handle.name_) : nullptr;
    return named ? named : handle.control_;
  }
};

}  // namespace roco
