#pragma once

#include <vector>

#include "adapters/OperatedAdapter.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// Gives a controller its own view of the interfaces. The references of those that it feeds are among its commands, in
/// place of the robot's with the same names, and their values are among its states. Then its `remap` applies.
class WiringAdapter final : public WrappingAdapter {
 public:
  /// `targets` must be created before this is.
  WiringAdapter(AdapterPtr inner, std::vector<OperatedAdapter*> targets, roco::Parameters remap)
      : WrappingAdapter(std::move(inner)), targets_(std::move(targets)), remap_(std::move(remap)) {}

  void giveControllerCopies(const void* state, const void* command) override;
  Outcome createController(const detail::Setup& setup) noexcept override;
  const void* controllerClaims() const noexcept override { return &claims_; }

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override;
  Outcome stageControllerInput(const void* state) noexcept override;
  Outcome advanceController(const detail::Step& step) noexcept override;
  const void* controllerOutput() const noexcept override { return &output_; }

 private:
  struct Wire {
    FeedLink* link = nullptr;
    std::vector<roco::CommandHandle> commands;  // One for each fed reference.
    std::vector<roco::StateHandle> states;      // One for each value.
  };

  void connect(const roco::NamedCommand& wide);
  void gatherState(const void* robotState) noexcept;

  std::vector<OperatedAdapter*> targets_;
  roco::Parameters remap_;
  std::vector<Wire> wires_;
  std::vector<roco::CommandHandle> toRobot_;
  std::size_t robotStates_ = 0;
  roco::NamedState state_;
  roco::NamedCommand claims_;
  roco::NamedCommand output_;
};

}  // namespace rocoma
