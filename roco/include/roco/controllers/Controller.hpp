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
#include "roco/workers/WorkerOptions.hpp"

namespace roco {

/// Base of controllers and emergency controllers. Derive with `virtual public`, so that yours can join a tuple.
/// A hook fails by returning false or by throwing.
template <class State_, class Command_>
class Controller : public detail::ControllerBase<State_, Command_> {
 public:
  // Any thread.

  bool isRealRobot() const { return this->rocoRuntime().isRealRobot; }
  /// When the latest hook was called.
  Time getTime() const { return Time(this->rocoRuntime().time); }
  /// Whether `checkState` runs before each `advance`. On by default.
  bool isCheckingState() const { return this->rocoRuntime().isCheckingState; }
  void setIsCheckingState(bool isChecking) { this->rocoRuntime().isCheckingState = isChecking; }
  /// Whether `limitCommand` runs after each `advance`. On by default. With named interfaces the daemon applies its
  /// limits on the way to the robot, whatever this says.
  bool isCheckingCommand() const { return this->rocoRuntime().isCheckingCommand; }
  void setIsCheckingCommand(bool isChecking) { this->rocoRuntime().isCheckingCommand = isChecking; }

  /// From `create` on, on any thread but the control thread. No worker outlives `cleanup`.
  WorkerHandle addWorker(const WorkerOptions& options) {
    if (this->rocoRuntime().workers == nullptr) {
      throw std::logic_error("addWorker was called before create");
    }
    return this->rocoRuntime().workers->add(options);
  }

  // Any thread, and the control thread too unless `block` is set, which waits for a running callback to return.
  // False if the handle names no worker.

  bool startWorker(const WorkerHandle& handle) { return handle.control_ && handle.control_->start(); }
  /// Pauses the worker until it is started again.
  bool stopWorker(const WorkerHandle& handle, bool block = false) {
    return handle.control_ && handle.control_->stop(block);
  }
  /// Ends the worker for good. Its name can be added again at once.
  bool cancelWorker(const WorkerHandle& handle, bool block = false) {
    return handle.control_ && handle.control_->cancel(block);
  }

 protected:
  /// Once, on the thread that loads it: read parameters, claim interfaces, allocate.
  virtual bool create(double dt) = 0;
  /// On a worker, before the first start. It may take its time: the previous controller still commands.
  virtual bool initialize(double dt) = 0;
  /// Control thread, every tick while active. It must not allocate or wait.
  virtual bool advance(double dt) = 0;
  /// On a worker, before each later start.
  virtual bool reset(double dt) = 0;
  /// On a worker, when the controller is about to be left. In a switch, `advance` still runs beside it.
  virtual bool preStop() = 0;
  /// On a worker, after the last `advance` has returned.
  virtual bool stop() = 0;
  /// Once, at the end; never on the control thread.
  virtual bool cleanup() = 0;

  /// On a worker, before each start. `swapState` is the previous controller's, or null.
  virtual bool swap(double dt, const ControllerSwapStateInterfacePtr& /*swapState*/) {
    return this->isInitialized() ? reset(dt) : initialize(dt);
  }
  /// On a worker, after `preStop` in a switch. `advance` still runs beside it.
  virtual bool getSwapState(ControllerSwapStateInterfacePtr& swapState) {
    swapState.reset();
    return true;
  }
  /// Before `create` and on its thread, once for each module that the configuration gives it. True takes it.
  virtual bool addSharedModule(const SharedModulePtr& /*module*/) { return false; }

  /// On a worker, beside `advance` but beside no other hook: checks a request, and does all the allocating for it.
  /// Throw to refuse it, as reading a bad value from `request` does. Null means that this controller takes no goals.
  virtual GoalPtr prepareGoal(const Parameters& /*request*/) { return nullptr; }

  /// Any hook. Each function of the Exchange says from which it may be called.
  Exchange getExchange() { return Exchange(this->rocoRuntime().exchange); }

  /// Inside `advance` or `initializeFast`: says how this step went; the worst report of a step counts.
  /// Returns whether the output is usable, so that `return reportStep(...)` reads well.
  bool reportStep(StepStatus status, std::string_view reason = {}) {
    detail::Runtime& runtime = this->rocoRuntime();
    if (status > runtime.stepStatus) {
      runtime.stepStatus = status;
      runtime.stepMessage.assign(reason);
    }
    return status < StepStatus::NonFatalError;
  }

  /// Inside an emergency controller's `advance`: lets a shutdown wait exactly until the robot is at rest.
  void reportAtRest(bool isAtRest) {
    this->rocoRuntime().motion = isAtRest ? detail::Motion::AtRest : detail::Motion::Moving;
  }

 private:
  friend struct detail::Access;
};

}  // namespace roco
