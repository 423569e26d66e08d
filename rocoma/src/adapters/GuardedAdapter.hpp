#pragma once

#include <functional>
#include <vector>

#include "adapters/ControllerSpec.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// Bounds on the robot's state that must all hold.
class Conditions {
 public:
  /// `rule` is its key in the configuration. Throws roco::ParameterError for an interface that the robot lacks.
  Conditions(std::string rule, const std::vector<Bound>& bounds, const roco::NamedState& state);

  /// Names the rule and the value that breaks it. Any thread, the control thread too.
  Outcome check(const void* state) const noexcept;

 private:
  std::string rule_;
  std::vector<std::pair<roco::StateHandle, roco::Range>> bounds_;
};

/// Keeps a controller from starting, from taking a goal, and from running on, outside its conditions.
/// It never prevents a stop.
class GuardedAdapter final : public WrappingAdapter {
 public:
  GuardedAdapter(AdapterPtr inner, const Guards& guards, const roco::NamedState& state,
                 std::function<std::shared_ptr<const void>()> copyState);

  // Any thread but the control thread. On the robot's latest state.
  Outcome allowsStart() const { return toStart_.check(copyState_().get()); }
  Outcome allowsGoal() const { return toAcceptGoal_.check(copyState_().get()); }

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override;
  Outcome stageControllerInput(const void* state) noexcept override;
  Outcome advanceController(const detail::Step& step) noexcept override;

 private:
  const Conditions toStart_;
  const Conditions toAcceptGoal_;
  const Conditions whileRunning_;
  std::function<std::shared_ptr<const void>()> copyState_;
  roco::NamedState staged_;
};

}  // namespace rocoma
