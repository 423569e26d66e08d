#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include "rocoma/detail/AdapterInterface.hpp"
#include "rocoma/detail/ControllerPort.hpp"

namespace rocoma::detail {

/// What the three kinds of adapter have in common. `Kind` is the roco class that `Class` derives from.
template <class Class, class Kind, class Interface>
class BasicAdapter : public Interface, public Class {
  static_assert(std::is_base_of_v<Kind, Class>,
                "the class must derive from the roco class for its kind, with these State and Command types");

  using RocoState = typename Kind::State;
  using RocoCommand = typename Kind::Command;

 public:
  /// Call it from any thread, before the controller is given to the manager. It cannot fail.
  void setStateAndCommand(std::shared_ptr<RocoState> state, std::shared_ptr<boost::shared_mutex> stateMutex,
                          std::shared_ptr<RocoCommand> command, std::shared_ptr<boost::shared_mutex> commandMutex) {
    rocomaPort_.state.share(std::move(state), std::move(stateMutex));
    rocomaPort_.command.share(std::move(command), std::move(commandMutex));
  }

  roco::Plugin& controllerPlugin() noexcept override { return rocomaController_; }

  void giveControllerCopies(const void* state, const void* command) override {
    rocomaPort_.takeCopies(*static_cast<const RocoState*>(state), *static_cast<const RocoCommand*>(command));
  }

  Outcome createController(const Setup& setup) noexcept override {
    if (!rocomaPort_.state.isBound() || !rocomaPort_.command.isBound()) {
      return {FaultKind::FatalError, {"it has no State and Command; call setStateAndCommand first"}};
    }
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
    // A NamedCommand is checked by the library's own code.
    if (!std::is_same_v<RocoCommand, roco::NamedCommand> && rocomaPort_.output() != nullptr) {
      return {FaultKind::FatalError,
              {"it was compiled with -ffast-math, -Ofast or -ffinite-math-only, so its limitCommand cannot see a NaN; "
               "remove that flag, or add -fno-finite-math-only after it"}};
    }
#endif
    rocomaPort_.dt = setup.dt;
    rocomaPort_.runtime.isRealRobot = setup.isRealRobot;
    return rocomaPort_.call("create", [&] {
      if (!roco::detail::Access::create(rocomaController_, setup.dt)) {
        return false;
      }
      rocomaPort_.rememberInitialCommand();
      return rocomaPort_.runtime.isCreated = true;
    });
  }

  Outcome cleanupController() noexcept override {
    const Outcome outcome =
        rocomaPort_.call("cleanup", [&] { return roco::detail::Access::cleanup(rocomaController_); });
    rocomaPort_.runtime.isRunning = false;
    rocomaPort_.runtime.isInitialized = false;
    rocomaPort_.runtime.isCreated = false;
    return outcome;
  }

  Outcome stageControllerInput(const void* state) noexcept override {
    return catchAll("copying the State", [&] {
      rocomaPort_.stage(state);
      return Outcome();
    });
  }

  const void* controllerClaims() const noexcept override { return rocomaPort_.initialCommand(); }
  roco::detail::ExchangeData& controllerExchange() noexcept override { return rocomaPort_.runtime.exchange; }
  const void* controllerOutput() const noexcept override { return rocomaPort_.output(); }
  roco::detail::Motion controllerMotion() const noexcept override { return rocomaPort_.runtime.motion; }

 protected:
  // Prefixed, to stay clear of the names in users' classes.
  Kind& rocomaController_ = static_cast<Class&>(*this);
  ControllerPort<RocoState, RocoCommand> rocomaPort_{rocomaController_};
};

}  // namespace rocoma::detail
