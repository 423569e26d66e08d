#pragma once

#include <string>
#include <string_view>

#include "roco/Plugin.hpp"
#include "roco/detail/Access.hpp"
#include "roco/detail/RobotAlerts.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"

namespace roco {

/// The driver that the daemon reads states from and writes commands to.
/// State and Command must be default-constructible and copyable. No two hooks but `acceptsModes` ever run at the same
/// time. Those that name no thread run on the main thread. A hook fails by returning false or by throwing.
template <class State_, class Command_>
class Robot : public Plugin {
 public:
  using State = State_;
  using Command = Command_;

  /// What controllers get from their own `isRealRobot`. Called once, after `describe`.
  virtual bool isRealRobot() const { return true; }
  /// True if `read` blocks until the device's next cycle. The loop then follows that clock in place of its own.
  /// Called once, after `describe`.
  virtual bool pacesLoop() const { return false; }

 protected:
  /// Shapes the State and Command that all others are copied from: declares named interfaces, sizes vectors.
  /// It runs first, and under `--check` too, so it must not touch the hardware.
  virtual bool describe(State& /*state*/, Command& /*command*/) { return true; }
  /// Opens the devices, once the whole configuration has been accepted.
  virtual bool create(double dt) = 0;
  /// Control thread. `state` still holds the previous reading.
  virtual bool read(State& state) = 0;
  /// Control thread.
  virtual bool write(const Command& command) = 0;
  /// Tried on a worker when the operator clears a robot fault. No reads or writes happen meanwhile.
  virtual bool recover() { return true; }
  /// Runs exactly once after `create` was called, on every orderly exit.
  virtual bool cleanup() = 0;

  /// With named interfaces: asked before a switch whether the interfaces that are set in `command` can be used
  /// together. False refuses the switch with `reason`. It runs on a worker, beside `read` and `write`.
  virtual bool acceptsModes(const Command& /*command*/, std::string& /*reason*/) const { return true; }

  /// Inside `read` or `write`, in every tick for as long as it holds, such as while a button is down. No controller is
  /// in command meanwhile, and the emergency controller is left to its work.
  void requestEmergencyStop(std::string_view reason) { alerts_.stop.raise(getName(), reason); }

 private:
  friend struct detail::Access;
  detail::RobotAlerts& rocoAlerts() { return alerts_; }

  detail::RobotAlerts alerts_;
};

}  // namespace roco
