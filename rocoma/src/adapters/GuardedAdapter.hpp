#pragma once

#include <functional>
#include <vector>

#include "adapters/ControllerSpec.hpp"
#include "roco/model/NamedState.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {

/// Bounds on the robot's state that must all hold.
class Conditions {
 public:
  /// `rule` is its key in the configuration. Throws roco::ParameterError for an interface that the robot lacks.
  Conditions(std::string rule, const std::vector<Bound>& bounds, const roco::NamedState& state)
      : rule_(std::move(rule)) {
    for (const Bound& bound : bounds) {
      try {
        bounds_.emplace_back(state.claim(bound.interface), bound.range);
      } catch (const roco::InterfaceError& error) {
        bound.source.refuse(error.what());
      }
    }
  }

  /// Names the rule and the value that breaks it. Any thread, the control thread too.
  Outcome check(const void* state) const noexcept {
    const auto& named = *static_cast<const roco::NamedState*>(state);
    const auto text = [](double number) { return formatNumber(number, std::chars_format::general, 6); };
    for (const auto& [handle, range] : bounds_) {
      if (const double value = named.get(handle); !range.contains(value)) {
        const bool isBelow = value < range.min;
        return {FaultKind::Guard,
                {"the guard ", rule_, " needs ", named.names()[handle.index],
                 isBelow ? " to be at least " : " to be at most ", text(isBelow ? range.min : range.max).view(),
                 ", and it is ", text(value).view()}};
      }
    }
    return {};
  }

 private:
  std::string rule_;
  std::vector<std::pair<roco::StateHandle, roco::Range>> bounds_;
};

/// Keeps a controller from starting, from taking a goal, and from running on, outside its conditions.
/// It never prevents a stop.
class GuardedAdapter final : public WrappingAdapter {
 public:
  GuardedAdapter(AdapterPtr inner, const Guards& guards, const roco::NamedState& state,
                 std::function<std::shared_ptr<const void>()> copyState)
      : WrappingAdapter(std::move(inner)),
        toStart_("to_start", guards.toStart, state),
        toAcceptGoal_("to_accept_goal", guards.toAcceptGoal, state),
        whileRunning_("while_running", guards.whileRunning, state),
        copyState_(std::move(copyState)),
        staged_(state) {}

  // Any thread but the control thread. On the robot's latest state.
  Outcome allowsStart() const { return toStart_.check(copyState_().get()); }
  Outcome allowsGoal() const { return toAcceptGoal_.check(copyState_().get()); }

  Outcome swapController(const void* state, const SwapState& swapState) noexcept override {
    if (const Outcome outcome = inner().swapController(state, swapState); !outcome.isOk()) {
      return outcome;
    }
    // The robot has moved on meanwhile. Failing here, rather than in the first tick, gives the switch its true answer.
    const Outcome allowed = detail::catchAll("the guard", [&] { return allowsStart(); });
    if (!allowed.isOk()) {
      runStopHooks(inner());
    }
    return allowed;
  }

  Outcome stageControllerInput(const void* state) noexcept override {
    staged_.copyValuesFrom(*static_cast<const roco::NamedState*>(state));
    return inner().stageControllerInput(state);
  }

  Outcome advanceController(const detail::Step& step) noexcept override {
    if (const Outcome allowed = step.isFirst ? toStart_.check(&staged_) : Outcome(); !allowed.isOk()) {
      return allowed;
    }
    if (const Outcome allowed = whileRunning_.check(&staged_); !allowed.isOk()) {
      return allowed;
    }
    const Outcome goalRefusal = toAcceptGoal_.check(&staged_);
    return inner().advanceController(
        {step.time, step.isFirst, step.upstream, goalRefusal.isOk() ? nullptr : &goalRefusal});
  }

 private:
  const Conditions toStart_;
  const Conditions toAcceptGoal_;
  const Conditions whileRunning_;
  std::function<std::shared_ptr<const void>()> copyState_;
  roco::NamedState staged_;
};

}  // namespace rocoma
