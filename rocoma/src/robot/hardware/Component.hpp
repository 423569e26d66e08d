#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "loader/PluginIndex.hpp"
#include "robot/hardware/Device.hpp"
#include "robot/hardware/TransmissionLink.hpp"

namespace rocoma {

/// A device as part of a robot: with its transmissions, and the places of its interfaces among the robot's.
class Component {
 public:
  /// Loads and describes it. Throws PluginError, and roco::ParameterError for a transmission.
  Component(const ComponentSpec& spec, const PluginIndex& index, const Device::Timing& timing);

  /// Any thread.
  Device& device() { return *device_; }
  const Device& device() const { return *device_; }

  /// Set-up, once. Adds its interfaces to the robot's. Throws roco::InterfaceError.
  void declare(roco::NamedState& state, roco::NamedCommand& command);

  // Control thread.

  void read(roco::NamedState& state, roco::detail::RobotAlerts& alerts);
  void write(const roco::NamedCommand& command, roco::detail::RobotAlerts& alerts);

  /// On a worker.
  bool acceptsModes(const roco::NamedCommand& command, std::string& reason) const;

 private:
  /// A stale flag that the driver sets for some of its values, with the `age` of the same part.
  struct OwnFlag {
    roco::StateHandle flag;
    std::optional<roco::StateHandle> age;
    bool isRaised = false;
    double ageAtReading = 0.0;
  };

  void adoptStaleFlags(roco::NamedState& state);
  void copyCommands(const roco::NamedCommand& command, roco::NamedCommand& deviceCommand) const;

  std::vector<TransmissionLink> transmissions_;
  std::optional<Device> device_;
  /// Values that follow each other both among the device's and among the robot's.
  struct Run {
    std::size_t own = 0;
    std::size_t robots = 0;
    std::size_t length = 0;
  };
  Run states_;
  std::vector<Run> commands_;
  roco::NamedCommand scratch_;
  bool hadWholeCommand_ = false;
  roco::StateHandle age_;
  roco::StateHandle stale_;
  std::vector<OwnFlag> ownFlags_;
};

}  // namespace rocoma
