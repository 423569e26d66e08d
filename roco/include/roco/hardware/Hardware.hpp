#pragma once

#include <utility>

#include "roco/Robot.hpp"
#include "roco/hardware/HardwareInfo.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace roco {

/// One device of a robot that is assembled from several. It is a roco::Robot whose State and Command hold its own
/// interfaces alone; derive from one of the three classes below. For a device with a thread of its own, that thread
/// takes the control thread's place.
class Hardware : public Robot<NamedState, NamedCommand> {
 public:
  /// Any thread, from `describe` on. Empty for a component that the YAML file names.
  const HardwareInfo& getInfo() const { return info_; }
  /// Set-up, before `describe`.
  void setInfo(HardwareInfo info) { info_ = std::move(info); }

 protected:
  /// Declares the interfaces that the description lists. An override calls this, or declares its own.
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

  /// Control thread, just before a `write` whose set of interfaces differs from the one before: in the first tick, on a
  /// switch, on an emergency hand-over. Failing is a robot fault.
  virtual bool changeModes(const Command& /*command*/) { return true; }

 private:
  friend struct detail::Access;
  HardwareInfo info_;
};

/// Any number of joints, sensors and GPIOs behind one connection.
class SystemHardware : public Hardware {};

/// One joint.
class ActuatorHardware : public Hardware {};

/// States alone.
class SensorHardware : public Hardware {
 protected:
  bool write(const Command& /*command*/) final { return true; }
};

}  // namespace roco
