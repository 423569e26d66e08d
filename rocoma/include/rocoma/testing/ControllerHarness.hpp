#pragma once

#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "rocoma/controllers/adapters.hpp"
#include "rocoma/detail/StepSequence.hpp"

namespace rocoma::testing {

/// Parses YAML text such as `{gain: 2}`. Any thread may call this. Throws roco::ParameterError for invalid text.
roco::Parameters parseParameters(const std::string& yaml);

/// Runs a controller of any kind in a unit test, with the daemon's checks but without the daemon. Use it from one
/// thread, which runs all hooks. A fault throws std::runtime_error with the reason; the destructor ignores faults.
template <class Class>
class ControllerHarness {
  using State = typename Class::State;
  using Command = typename Class::Command;
  using Adapter = std::conditional_t<
      std::is_base_of_v<roco::FailproofController<State, Command>, Class>,
      FailproofControllerAdapter<Class, State, Command>,
      std::conditional_t<std::is_base_of_v<roco::EmergencyControllerAdapteeInterface, Class>,
                         EmergencyControllerAdapter<Class, State, Command>, ControllerAdapter<Class, State, Command>>>;

 public:
  /// Runs `create`. `state` and `command` must have the interfaces and sizes that the robot's `describe` gives them.
  ControllerHarness(const State& state, const Command& command, double dt, const std::string& parameters = "")
      : dt_(dt) {
    adapter_.controllerPlugin().setParameters(parseParameters(parameters));
    adapter_.giveControllerCopies(&state, &command);
    require(adapter_.createController({dt}));
  }
  ControllerHarness(const ControllerHarness&) = delete;
  ControllerHarness& operator=(const ControllerHarness&) = delete;
  ~ControllerHarness() {
    if (isStarted_) {
      adapter_.preStopController();
      adapter_.stopController();
    }
    adapter_.cleanupController();
  }

  /// Starts the controller if necessary, and runs one tick. Returns the command before joint limits are applied.
  const Command& step(const State& state) {
    time_ += std::chrono::round<std::chrono::nanoseconds>(std::chrono::duration<double>(dt_));
    const detail::Step step{time_, !isStarted_};
    constexpr bool kIsEmergency = std::is_base_of_v<EmergencyControllerAdapterInterface, Adapter>;
    if (step.isFirst && !kIsEmergency) {
      require(adapter_.swapController(&state, nullptr));
    }
    isStarted_ = true;
    require(detail::runUnsupervisedStep(adapter_, &state, step, step.isFirst && kIsEmergency,
                                        std::not_fn(detail::isUsable)));
    return *static_cast<const Command*>(adapter_.controllerOutput());
  }

  /// Runs `preStop` and `stop`. The next `step` starts the controller again.
  void stop() {
    isStarted_ = false;
    require(adapter_.preStopController());
    require(adapter_.stopController());
  }

  Class& controller() { return adapter_; }

 private:
  static void require(const detail::Outcome& outcome) {
    if (!detail::isUsable(outcome)) {
      throw std::runtime_error(std::string(outcome.message.view()));
    }
  }

  Adapter adapter_;
  double dt_;
  std::chrono::steady_clock::time_point time_ = std::chrono::steady_clock::now();
  bool isStarted_ = false;
};

}  // namespace rocoma::testing
