#pragma once

#include <utility>

#include "roco/Robot.hpp"
#include "roco/hardware/HardwareInfo.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace roco {

/// One device of a robot that consists of several devices. Derive from one of the three classes below. Its State and
/// Command contain only the interfaces of this device. See roco::Robot for threads and failures. If the device has its
/// own thread, that thread replaces the control thread. The worker thread that runs `recover` then also calls `read`.
/// The main thread can call `write` once before `cleanup`, to send a pending command.
class Hardware : public Robot<NamedState, NamedCommand> {
 public:
  /// Valid from `describe` on, for any thread. Empty for a component that is defined in the YAML file. Cannot fail.
  const HardwareInfo& getInfo() const { return info_; }
  /// Call this only during setup. `describe` may call it to remove interfaces that the description lists and the driver
  /// does not offer, or to add joints that only the driver knows. Cannot fail.
  void setInfo(HardwareInfo info) { info_ = std::move(info); }

  /// Return a rate in Hz if `read` or `write` can block. The device then always has its own thread. The thread runs at
  /// this rate unless the description gives another. Called after `describe`, during setup only. It must not throw.
  virtual std::optional<double> ownThreadRate() const { return std::nullopt; }

 protected:
  /// Declares the interfaces that the robot description lists. An override must call this or declare them itself.
  bool describe(State& state, Command& command) override {
    for (const auto* parts : {&info_.joints, &info_.sensors, &info_.gpios}) {
      for (const PartInfo& part : *parts) {
        for (const InterfaceInfo& interface : part.states) {
          state.add(part.name + "/" + interface.name);
        }
        for (const InterfaceInfo& interface : part.commands) {
          command.add(part.name + "/" + interface.name, interface.range);
        }
      }
    }
    return true;
  }

  /// Runs on the control thread before a `write` in which other interfaces are set than in the previous one: in the
  /// first tick, at a switch, or at an emergency stop. A failure is a robot fault, and that `write` is skipped.
  virtual bool changeModes(const Command& /*command*/) { return true; }

 private:
  friend struct detail::Access;
  HardwareInfo info_;
};

/// A device with any number of joints, sensors and GPIOs on one connection.
class SystemHardware : public Hardware {};

/// A device that drives one joint.
class ActuatorHardware : public Hardware {};

/// A device that has states and no commands.
class SensorHardware : public Hardware {
 protected:
  bool write(const Command& /*command*/) final { return true; }
};

}  // namespace roco
