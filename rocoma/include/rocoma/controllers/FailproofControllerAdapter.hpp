#pragma once

#include "roco/controllers/FailproofController.hpp"
#include "rocoma/detail/BasicAdapter.hpp"

namespace rocoma {

/// Adapts a roco::FailproofController to the ControllerManager. Use it like a ControllerAdapter.
template <class Class, class State, class Command>
class FailproofControllerAdapter : public detail::BasicAdapter<Class, roco::FailproofController<State, Command>,
                                                               FailproofControllerAdapterInterface> {
 public:
  detail::Outcome advanceController(const detail::Step& step) noexcept override {
    return detail::catchAll("advance", [&] {
      auto& port = this->rocomaPort_;
      if (step.isFirst) {
        port.forgetOldTargets();
        port.runtime.isInitialized = true;
        port.runtime.isRunning = true;
      }
      port.takeInput(/*isChecking=*/false);
      port.beginStep(step);
      roco::detail::Access::advance(this->rocomaController_, port.dt);
      return port.takeOutput();
    });
  }
};

}  // namespace rocoma
