#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "robot/hardware/RobotDescription.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/Outcome.hpp"

namespace rocoma {

/// One transmission between a device's actuators and the robot's joints.
class TransmissionLink {
 public:
  /// Runs the plugin's `create`. Throws PluginError.
  TransmissionLink(std::shared_ptr<roco::Transmission> plugin, TransmissionSpec spec);

  // Set-up, in this order.

  /// Replaces the joints with the actuators, for the device.
  void hideJoints(roco::HardwareInfo& info);
  /// Adds to the robot each joint interface that all of the device's actuators have.
  void declare(const roco::NamedState& deviceState, const roco::NamedCommand& deviceCommand, roco::NamedState& state,
               roco::NamedCommand& command);
  /// Whether this is one of the device's commands that only the transmission sets.
  bool drives(roco::CommandHandle deviceHandle) const;

  // Control thread. They throw what the plugin throws.

  void toJoints(const roco::NamedState& deviceState, roco::NamedState& state);
  /// `ReturnedFalse` if the joints are in different modes, which coupled actuators cannot follow.
  detail::Outcome toActuators(const roco::NamedCommand& command, roco::NamedCommand& deviceCommand);

  // Any thread.

  const std::string& name() const { return spec_.name; }
  /// Like `toActuators`, but it only sets the same interfaces, to zero, and so needs no call of the plugin.
  bool modesToActuators(const roco::NamedCommand& command, roco::NamedCommand& deviceCommand) const;

 private:
  /// For position, velocity and effort; empty where the actuators do not have it.
  template <class Handle>
  using Handles = std::array<std::vector<Handle>, 3>;

  std::shared_ptr<roco::Transmission> plugin_;
  TransmissionSpec spec_;
  Handles<roco::StateHandle> actuatorStates_, jointStates_;
  Handles<roco::CommandHandle> actuatorCommands_, jointCommands_;
  roco::TransmissionValues actuators_, joints_;
};

}  // namespace rocoma
