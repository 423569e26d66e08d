#pragma once

#include <chrono>
#include <optional>

#include "roco/Plugin.hpp"
#include "roco/controllers/ControllerSwapStateInterface.hpp"
#include "roco/controllers/SharedModule.hpp"
#include "roco/detail/Runtime.hpp"
#include "rocoma/detail/Outcome.hpp"

namespace rocoma::detail {

inline constexpr std::string_view kTakesNoGoals = "it takes no goals";

struct Setup {
  double dt = 0.0;
  bool isRealRobot = false;
  int maxWorkerPriority = 99;
};

struct Step {
  std::chrono::steady_clock::time_point time;
  bool isFirst = false;
  /// In a sequence: the command of the members before this one.
  const void* upstream = nullptr;
  /// Set while a guard allows no new goal.
  const Outcome* goalRefusal = nullptr;
};

/// All that the manager knows of a controller. States and commands pass as pointers to types that the loader has
/// matched. Every name has "Controller" in it, because adapters also derive from the user's class.
class AdapterInterface {
 public:
  virtual ~AdapterInterface() = default;

  // Set-up, in this order.

  virtual roco::Plugin& controllerPlugin() noexcept = 0;
  /// Gives the controller a State and a Command of its own, copied from these.
  virtual void giveControllerCopies(const void* state, const void* command) = 0;
  virtual Outcome giveControllerModule(const roco::SharedModulePtr& /*module*/) noexcept {
    return {FaultKind::ReturnedFalse, {"this kind of controller takes no shared modules"}};
  }
  virtual Outcome createController(const Setup& setup) noexcept = 0;

  // Any thread, once the controller is created.

  /// The Command as `create` left it, with its claims; null if the controller has no Command of its own.
  virtual const void* controllerClaims() const noexcept = 0;
  virtual roco::detail::ExchangeData& controllerExchange() noexcept = 0;
  /// Whether it, or a member, steps on a thread of its own. Its hooks then wait for that step.
  virtual bool isControllerAsync() const noexcept { return false; }

  /// On any worker, beside a step but beside no other hook. Puts the goal into that cell of the exchange.
  virtual Outcome prepareControllerGoal(int /*cell*/, const roco::Parameters& /*request*/) noexcept {
    return {FaultKind::ReturnedFalse, {kTakesNoGoals}};
  }

  // On the controller's own worker, one at a time. Only the two in the middle can overlap a step.

  /// `state` is the robot's latest, or null if the controller has no State of its own.
  virtual Outcome swapController(const void* /*state*/, const roco::ControllerSwapStateInterfacePtr&) noexcept {
    return {};
  }
  virtual Outcome preStopController() noexcept { return {}; }
  virtual Outcome getControllerSwapState(roco::ControllerSwapStateInterfacePtr&) noexcept { return {}; }
  virtual Outcome stopController() noexcept { return {}; }
  virtual Outcome cleanupController() noexcept = 0;

  // Control thread, in this order.

  /// Takes a copy of the robot's state without running the controller's code or touching its locks. What follows may
  /// hang and come back at any time, so it never looks at anything of the robot's.
  virtual Outcome stageControllerInput(const void* state) noexcept = 0;
  /// Emergency controllers only, before their first step.
  virtual Outcome initializeControllerFast(const Step& /*step*/) noexcept { return {}; }
  virtual Outcome advanceController(const Step& step) noexcept = 0;
  /// The command of the step that has just succeeded; null if the controller has no Command of its own.
  virtual const void* controllerOutput() const noexcept = 0;
  /// False while that command still lacks the first result of an async step.
  virtual bool isControllerOutputWhole() const noexcept { return true; }
  virtual roco::detail::Motion controllerMotion() const noexcept = 0;

  /// Any thread; never waits. The step or hook in progress has been given up as hung: end it, if there is a way to.
  virtual void abandonControllerCall() noexcept {}
  /// Any thread; never waits. In a composition, the member whose step is in progress.
  virtual std::string_view controllerMemberInStep() const noexcept { return {}; }
  /// Any thread. Set while the controller runs in a process of its own.
  virtual std::optional<int> controllerProcessId() const noexcept { return std::nullopt; }
};

}  // namespace rocoma::detail

namespace rocoma {

// These keep each kind of adapter in its place in the manager's functions. Their members are not public interface.
class ControllerAdapterInterface : public detail::AdapterInterface {};
class EmergencyControllerAdapterInterface : public ControllerAdapterInterface {};
class FailproofControllerAdapterInterface : public detail::AdapterInterface {};

}  // namespace rocoma
