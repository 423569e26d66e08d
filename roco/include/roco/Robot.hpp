#pragma once

#include <string>
#include <string_view>

#include "roco/Plugin.hpp"
#include "roco/detail/Access.hpp"
#include "roco/detail/RobotAlerts.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"

namespace roco {

/// The robot driver: the daemon reads states from it and writes commands to it. State and Command must be
/// default-constructible and copyable.
///
/// Hooks run on the main thread unless stated otherwise. Only `acceptsModes` can run concurrently with another hook. A
/// hook fails by returning false or by throwing. If `describe` or `create` fails, the daemon does not start. If `read`
/// or `write` fails, that is a robot fault: the failproof controller takes over until the operator clears the fault.
template <class State_, class Command_>
class Robot : public Plugin {
 public:
  using State = State_;
  using Command = Command_;

  /// Return false for a simulation. Controllers get this value from their own `isRealRobot`. Called after `describe`.
  virtual bool isRealRobot() const { return true; }
  /// Return true if `read` blocks until the device's next cycle. The control loop then follows the device's clock
  /// instead of its own. Called after `describe`, during setup only.
  virtual bool pacesLoop() const { return false; }

 protected:
  /// Declares named interfaces and sizes vectors. Every other State and Command is a copy of these two. This hook runs
  /// first, and also under `--check`, so it must not access the hardware.
  virtual bool describe(State& /*state*/, Command& /*command*/) { return true; }
  /// Opens the devices. Runs after the whole configuration has been accepted.
  virtual bool create(double dt) = 0;
  /// Runs on the control thread. On entry, `state` holds the previous reading.
  virtual bool read(State& state) = 0;
  /// Runs on the control thread, after `read`.
  virtual bool write(const Command& command) = 0;
  /// Runs on a worker thread when the operator clears a robot fault. If it fails, the fault remains.
  virtual bool recover() { return true; }
  /// Runs once on an orderly exit if `create` was called, even if `create` failed. A failure is logged.
  virtual bool cleanup() = 0;

  /// Returns whether the named interfaces that are set in `command` can be used together. False refuses the switch with
  /// `reason`. Runs on a worker thread before each switch, concurrently with `read` and `write`. It also runs once
  /// after `create`, for the failproof controller; the daemon does not start if that call fails.
  virtual bool acceptsModes(const Command& /*command*/, std::string& /*reason*/) const { return true; }

  /// Call this inside `read` or `write`, in every tick while the stop condition is true, such as a pressed button.
  /// During that time no normal controller can command, and the emergency controller continues to run. Cannot fail.
  void requestEmergencyStop(std::string_view reason) { alerts_.stop.raise(getName(), reason); }

 private:
  friend struct detail::Access;
  detail::RobotAlerts& rocoAlerts() { return alerts_; }

  detail::RobotAlerts alerts_;
};

}  // namespace roco
