#pragma once

#include <memory>
#include <utility>

#include "rocoma/detail/AdapterInterface.hpp"

namespace rocoma {

using AdapterPtr = std::shared_ptr<detail::AdapterInterface>;

/// Passes every call on to another adapter, but for shared modules and goals, which go to the plugin directly.
/// A wrapper overrides what it changes. Threads are as in AdapterInterface.
class WrappingAdapter : public detail::AdapterInterface {
 public:
  using Outcome = detail::Outcome;
  using SwapState = roco::ControllerSwapStateInterfacePtr;

  explicit WrappingAdapter(AdapterPtr inner) : inner_(std::move(inner)) {}

  roco::Plugin& controllerPlugin() noexcept override { return inner_->controllerPlugin(); }
  void giveControllerCopies(const void* state, const void* command) override {
    inner_->giveControllerCopies(state, command);
  }
  Outcome createController(const detail::Setup& setup) noexcept override { return inner_->createController(setup); }
  const void* controllerClaims() const noexcept override { return inner_->controllerClaims(); }
  roco::detail::ExchangeData& controllerExchange() noexcept override { return inner_->controllerExchange(); }
  bool isControllerAsync() const noexcept override { return inner_->isControllerAsync(); }

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override {
    return inner_->swapController(state, swapState);
  }
  Outcome preStopController() noexcept override { return inner_->preStopController(); }
  Outcome getControllerSwapState(SwapState& swapState) noexcept override {
    return inner_->getControllerSwapState(swapState);
  }
  Outcome stopController() noexcept override { return inner_->stopController(); }
  Outcome cleanupController() noexcept override { return inner_->cleanupController(); }

  Outcome stageControllerInput(const void* state) noexcept override { return inner_->stageControllerInput(state); }
  Outcome initializeControllerFast(const detail::Step& step) noexcept override {
    return inner_->initializeControllerFast(step);
  }
  Outcome advanceController(const detail::Step& step) noexcept override { return inner_->advanceController(step); }
  const void* controllerOutput() const noexcept override { return inner_->controllerOutput(); }
  bool isControllerOutputWhole() const noexcept override { return inner_->isControllerOutputWhole(); }
  roco::detail::Motion controllerMotion() const noexcept override { return inner_->controllerMotion(); }

  void abandonControllerCall() noexcept override { inner_->abandonControllerCall(); }
  std::string_view controllerMemberInStep() const noexcept override { return inner_->controllerMemberInStep(); }
  std::optional<int> controllerProcessId() const noexcept override { return inner_->controllerProcessId(); }

 protected:
  detail::AdapterInterface& inner() const noexcept { return *inner_; }
  const AdapterPtr& innerPointer() const noexcept { return inner_; }

 private:
  AdapterPtr inner_;
};

/// Both stop hooks, for a controller that the manager does not know to be running. Returns the first failure.
inline detail::Outcome runStopHooks(detail::AdapterInterface& adapter) noexcept {
  const detail::Outcome preStopped = adapter.preStopController();
  const detail::Outcome stopped = adapter.stopController();
  return preStopped.isOk() ? stopped : preStopped;
}

}  // namespace rocoma
