// The stop logic, as a pure function: no thread, clock or lock. Any thread.
#pragma once

#include <cstdint>

namespace rocoma {

/// Who commands the robot. Off is before there is a failproof controller, and after cleanup.
enum class Layer : std::uint8_t { Off, Failproof, Emergency, Ok };

struct SafetyState {
  Layer layer = Layer::Off;
  /// The latest controller that was handed over to. Its emergency controller is the one that Emergency means.
  std::uint16_t controller = 0;
  /// That emergency controller exists and is not being stopped. Only ever true in Ok.
  bool isFallbackReady = false;
  /// A stop has happened, and its cause is being kept.
  bool hasCause = false;
  bool isLatched = false;
  /// A switch has begun and has not handed over yet.
  bool isSwitching = false;

  bool operator==(const SafetyState&) const = default;
};

enum class Trigger : std::uint8_t {
  // Stops. Any thread may apply them, without a lock.
  EmergencyStop,    ///< Down one layer.
  FailproofStop,    ///< Straight to the last layer.
  LeaveController,  ///< Out of Ok, and no further if that has happened already.
  RetryController,  ///< The same, and then a switch back to the controller begins.
  // The rest are applied under the manager's mutex.
  Enable,
  Disable,
  Clear,
  BeginSwitch,
  HandOver,
  FallbackReady,
};

struct SafetyEvent {
  Trigger trigger = Trigger::FailproofStop;
  /// For stops and Enable: whether a switch must wait for Clear.
  bool latches = false;
  /// For HandOver and RetryController.
  std::uint16_t controller = 0;
  /// For HandOver.
  bool isFallbackReady = false;
};

/// What has to follow a transition, off the control thread.
struct SafetyActions {
  bool stopsActive = false;  ///< Run the stop hooks of whoever was in command before.
  bool cancelsSwitch = false;
  bool beginsRetry = false;
  bool keepsCause = false;  ///< This stop is the first, so its cause is the one to show.
  bool forgetsCause = false;

  bool operator==(const SafetyActions&) const = default;
};

struct Transition {
  SafetyState next;
  SafetyActions actions;
};

constexpr bool isStop(Trigger trigger) { return trigger <= Trigger::RetryController; }

/// An event that is not allowed, or that has nothing to do, leaves the state as it is and has no actions.
Transition transition(const SafetyState& state, const SafetyEvent& event) noexcept;

}  // namespace rocoma
