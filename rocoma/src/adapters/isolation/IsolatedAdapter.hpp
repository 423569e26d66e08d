#pragma once

#include <functional>
#include <optional>

#include "adapters/isolation/ChildProcess.hpp"
#include "adapters/isolation/HostSetup.hpp"

namespace rocoma::isolation {

/// The proxy for a named-interface controller that runs in a process of its own. The daemon never loads its library.
/// Threads are as in AdapterInterface; a step waits for the process, inside its supervised time.
class IsolatedAdapter final : public detail::AdapterInterface {
 public:
  /// `warn` is called if the process dies outside a step or hook. It is called on an ordinary thread.
  IsolatedAdapter(const PluginLocation& location, const ProcessOptions& options,
                  std::function<void(const detail::Outcome&)> warn);

  roco::Plugin& controllerPlugin() noexcept override { return plugin_; }
  void giveControllerCopies(const void* state, const void* command) override;
  detail::Outcome createController(const detail::Setup& setup) noexcept override;

  const void* controllerClaims() const noexcept override { return &claims_; }
  roco::detail::ExchangeData& controllerExchange() noexcept override { return exchange_; }
  detail::Outcome prepareControllerGoal(int cell, const roco::Parameters& request) noexcept override;

  detail::Outcome swapController(const void* state,
                                 const roco::ControllerSwapStateInterfacePtr& swapState) noexcept override;
  detail::Outcome preStopController() noexcept override { return callIfStarted(Operation::PreStop); }
  detail::Outcome getControllerSwapState(roco::ControllerSwapStateInterfacePtr& /*swapState*/) noexcept override {
    return callIfStarted(Operation::GetSwapState);
  }
  detail::Outcome stopController() noexcept override;
  detail::Outcome cleanupController() noexcept override;

  detail::Outcome stageControllerInput(const void* state) noexcept override;
  detail::Outcome initializeControllerFast(const detail::Step& step) noexcept override;
  detail::Outcome advanceController(const detail::Step& step) noexcept override;
  const void* controllerOutput() const noexcept override { return &output_; }
  roco::detail::Motion controllerMotion() const noexcept override { return motion_; }

  void abandonControllerCall() noexcept override {
    if (waiters_ > 0) {  // In a composition, the hang may be another member's.
      process_->kill();
    }
  }
  std::optional<int> controllerProcessId() const noexcept override { return process_->processId(); }

 private:
  detail::Outcome call(Channel& channel, Generation generation, Operation operation,
                       const detail::Step& step = {}) noexcept;
  detail::Outcome callIfStarted(Operation operation) noexcept;

  void takeDescription();

  roco::Plugin plugin_;
  roco::NamedCommand claims_;
  roco::detail::ExchangeData exchange_;
  HostSetup hostSetup_;
  std::function<void(const detail::Outcome&)> warn_;
  roco::NamedCommand output_;
  roco::detail::Motion motion_ = roco::detail::Motion::Unknown;
  /// The process in which the controller has been started, or 0. Its successor knows nothing of that start.
  std::atomic<Generation> started_{0};
  std::atomic<bool> isCreated_{false};
  std::atomic<int> waiters_{0};
  std::optional<SharedMemory> memory_;
  std::optional<ChildProcess> process_;  // Last, since its thread uses the rest.
};

}  // namespace rocoma::isolation
