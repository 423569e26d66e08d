#pragma once

#include <memory>

#include "roco/controllers/Controller.hpp"
#include "rocoma/detail/BasicAdapter.hpp"
#include "rocoma/detail/ControllerWorkers.hpp"

namespace rocoma {

namespace detail {

/// Combines a step's return value and its `reportStep` status into one Outcome. Runs on the control thread.
Outcome describeStep(std::string_view hook, bool hasSucceeded, const roco::detail::Runtime& runtime) noexcept;

}  // namespace detail

/// Adapts a roco::Controller to the ControllerManager. On one thread, default-construct it, call `setName` and
/// `setStateAndCommand`, and move it into the manager. Only the manager may call the functions that return an Outcome.
template <class Class, class State, class Command, class Interface = ControllerAdapterInterface>
class ControllerAdapter : public detail::BasicAdapter<Class, roco::Controller<State, Command>, Interface> {
  using RocomaAccess = roco::detail::Access;

 public:
  ControllerAdapter() = default;
  /// Joins the workers first, while the controller that their callbacks use still exists.
  ~ControllerAdapter() override {
    if (rocomaWorkers_) {
      rocomaWorkers_->joinAll();
    }
  }

  /// Call this before the adapter is moved into the manager. It returns or throws whatever the controller's hook does.
  using Class::addSharedModule;
  bool addControllerSharedModule(const roco::SharedModulePtr& module) {
    return RocomaAccess::addSharedModule(this->rocomaController_, module);
  }

  detail::Outcome giveControllerModule(const roco::SharedModulePtr& module) noexcept override {
    return detail::callHook("addSharedModule",
                            [&] { return RocomaAccess::addSharedModule(this->rocomaController_, module); });
  }

  detail::Outcome createController(const detail::Setup& setup) noexcept override {
    return detail::catchAll("create", [&] {
      rocomaWorkers_ =
          std::make_unique<detail::ControllerWorkers>(this->rocomaController_.getName(), setup.maxWorkerPriority);
      this->rocomaPort_.runtime.workers = rocomaWorkers_.get();
      return ControllerAdapter::BasicAdapter::createController(setup);
    });
  }

  detail::Outcome swapController(const void* state,
                                 const roco::ControllerSwapStateInterfacePtr& swapState) noexcept override {
    auto& port = this->rocomaPort_;
    return port.call(port.runtime.isInitialized ? "reset (or swap)" : "initialize (or swap)", [&] {
      port.prepareStart(state);
      if (!RocomaAccess::swap(this->rocomaController_, port.dt, swapState)) {
        return false;
      }
      port.runtime.isInitialized = true;
      return port.runtime.isRunning = true;
    });
  }

  detail::Outcome prepareControllerGoal(int cell, const roco::Parameters& request) noexcept override {
    return detail::catchAll("prepareGoal", [&] {
      roco::GoalPtr& goal = this->rocomaPort_.runtime.exchange.goals.at(static_cast<std::size_t>(cell));
      goal = RocomaAccess::prepareGoal(this->rocomaController_, request);
      return goal ? detail::Outcome() : detail::Outcome(detail::FaultKind::ReturnedFalse, {detail::kTakesNoGoals});
    });
  }

  detail::Outcome preStopController() noexcept override {
    return this->rocomaPort_.call("preStop", [&] { return RocomaAccess::preStop(this->rocomaController_); });
  }

  detail::Outcome getControllerSwapState(roco::ControllerSwapStateInterfacePtr& swapState) noexcept override {
    return this->rocomaPort_.call("getSwapState",
                                  [&] { return RocomaAccess::getSwapState(this->rocomaController_, swapState); });
  }

  detail::Outcome stopController() noexcept override {
    const auto outcome = this->rocomaPort_.call("stop", [&] { return RocomaAccess::stop(this->rocomaController_); });
    this->rocomaPort_.runtime.isRunning = false;
    return outcome;
  }

  detail::Outcome cleanupController() noexcept override {
    rocomaWorkers_->joinAll();  // The cleanup hook may free data that the workers use.
    const auto outcome = ControllerAdapter::BasicAdapter::cleanupController();
    rocomaWorkers_->joinAll();
    return outcome;
  }

  detail::Outcome advanceController(const detail::Step& step) noexcept override {
    return detail::catchAll("advance", [&] {
      auto& port = this->rocomaPort_;
      detail::Outcome outcome =
          rocomaStep("advance", step, [&] { return RocomaAccess::advance(this->rocomaController_, port.dt); });
      if (detail::isUsable(outcome)) {
        if (const detail::Outcome taken = port.takeOutput(); !taken.isOk()) {
          outcome = taken;
        }
      }
      return outcome;
    });
  }

 protected:
  template <class Hook>
  detail::Outcome rocomaStep(std::string_view name, const detail::Step& step, Hook&& hook) {
    auto& port = this->rocomaPort_;
    if (rocomaWorkers_->hasFailure()) {
      return rocomaWorkers_->failure();
    }
    if (const detail::Outcome input = port.takeInput(port.runtime.isCheckingState); !input.isOk()) {
      return input;
    }
    port.beginStep(step);
    const bool hasSucceeded = hook();
    if (hasSucceeded && port.runtime.stepStatus == roco::StepStatus::Ok) {
      return {};
    }
    return detail::describeStep(name, hasSucceeded, port.runtime);
  }

 private:
  std::unique_ptr<detail::ControllerWorkers> rocomaWorkers_;
};

}  // namespace rocoma
