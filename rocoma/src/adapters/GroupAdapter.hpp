#pragma once

#include <atomic>
#include <vector>

#include "adapters/ControllerSpec.hpp"
#include "roco/model/NamedCommand.hpp"

namespace rocoma {

/// Several controllers as one. In a sequence each sees the command of those before it; otherwise all have the same
/// input, and their commands are merged. A chain is such a group with each member before those that it feeds.
/// A member's failure is the group's, with the member's name in front. Threads are as in AdapterInterface.
class GroupAdapter final : public detail::AdapterInterface {
 public:
  using SwapState = roco::ControllerSwapStateInterfacePtr;

  /// `members` are in the order of their steps. Without named interfaces the group must be a sequence.
  GroupAdapter(const ControllerSpec& spec, const std::vector<AdapterPtr>& members, bool hasNamedInterfaces);

  roco::Plugin& controllerPlugin() noexcept override { return plugin_; }
  void giveControllerCopies(const void* state, const void* command) override;
  Outcome createController(const detail::Setup& setup) noexcept override;
  const void* controllerClaims() const noexcept override { return &claims_; }
  roco::detail::ExchangeData& controllerExchange() noexcept override { return noExchange_; }
  bool isControllerAsync() const noexcept override;

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override;
  Outcome preStopController() noexcept override { return callEach(&AdapterInterface::preStopController); }
  Outcome getControllerSwapState(SwapState& swapState) noexcept override;
  Outcome stopController() noexcept override { return callEach(&AdapterInterface::stopController); }
  Outcome cleanupController() noexcept override { return callEach(&AdapterInterface::cleanupController); }

  Outcome stageControllerInput(const void* state) noexcept override;
  Outcome initializeControllerFast(const detail::Step& step) noexcept override;
  Outcome advanceController(const detail::Step& step) noexcept override;
  const void* controllerOutput() const noexcept override;
  bool isControllerOutputWhole() const noexcept override;
  roco::detail::Motion controllerMotion() const noexcept override;

  void abandonControllerCall() noexcept override;
  std::string_view controllerMemberInStep() const noexcept override;

 private:
  struct Member {
    AdapterPtr adapter;
    std::vector<roco::CommandHandle> claims;

    const std::string& name() const { return adapter->controllerPlugin().getName(); }
    Outcome named(const Outcome& outcome) const noexcept;
  };

  Outcome gatherClaims();
  void warnOfMixedJoints(const std::vector<const Member*>& claimants) const;
  Outcome callEach(Outcome (AdapterInterface::*hook)() noexcept) noexcept;
  template <class Hook>
  Outcome stepEach(Hook hook) noexcept;
  void mergeOutputOf(const Member& member) noexcept;
  Outcome finishMerge() noexcept;

  roco::Plugin plugin_;
  roco::detail::ExchangeData noExchange_;
  std::vector<Member> members_;
  const bool isSequence_;
  const Merge merge_;
  const bool hasNamedInterfaces_;
  roco::NamedCommand claims_;

  // The control thread's.
  roco::NamedCommand output_;
  std::vector<int> contributions_;
  std::atomic<const Member*> inStep_{nullptr};
};

}  // namespace rocoma
