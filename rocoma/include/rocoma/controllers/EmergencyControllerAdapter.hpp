#pragma once

#include <type_traits>

#include "rocoma/controllers/ControllerAdapter.hpp"

namespace rocoma {

/// Adapts an emergency controller to the ControllerManager. Use it like a ControllerAdapter.
template <class Class, class State, class Command>
class EmergencyControllerAdapter
    : public ControllerAdapter<Class, State, Command, EmergencyControllerAdapterInterface> {
  static_assert(std::is_base_of_v<roco::EmergencyControllerAdapteeInterface, Class>,
                "an emergency controller must also derive from roco::EmergencyControllerAdapteeInterface");

 public:
  detail::Outcome initializeControllerFast(const detail::Step& step) noexcept override {
    return detail::catchAll("initializeFast", [&] {
      auto& port = this->rocomaPort_;
      roco::EmergencyControllerAdapteeInterface& adaptee = *this;
      port.forgetOldTargets();
      port.runtime.motion = roco::detail::Motion::Unknown;
      const detail::Outcome outcome = this->rocomaStep(
          "initializeFast", step, [&] { return roco::detail::Access::initializeFast(adaptee, port.dt); });
      if (detail::isUsable(outcome)) {
        port.runtime.isInitialized.store(true, std::memory_order_release);  // Publishes initializeFast's writes.
        port.runtime.isRunning.store(true, std::memory_order_release);
      }
      return outcome;
    });
  }
};

}  // namespace rocoma
