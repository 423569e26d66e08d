// A servo bus as its files describe it. The main thread reads it in `describe`, and every function here reports bad
// input with a roco::ParameterError.
#pragma once

#include <roco/hardware/HardwareInfo.hpp>

#include "driver/Family.hpp"

namespace servo {

struct JointSpec {
  roco::PartInfo part;
  /// The joint's value is the sum of the servos' values times these.
  std::vector<double> fromServos;
  /// Each servo gets the joint's command times its entry here.
  std::vector<double> toServos;
  /// The one command interface that the driver offers. Empty if there is none.
  std::string command;

  /// The servo that drives this joint alone, if there is one.
  std::optional<std::size_t> onlyServo() const;
};

struct Description {
  BusSpec bus;
  std::vector<JointSpec> joints;
  /// In the ROBOTIS dialect, one for each servo.
  std::vector<roco::PartInfo> gpios;
  /// It opens no port, and each joint follows its command.
  bool isDummy = false;
};

Description describeDynamixelBus(const roco::Parameters& parameters, const roco::HardwareInfo& info);
Description describeFeetechBus(const roco::Parameters& parameters, const roco::HardwareInfo& info);
/// The dialect of dynamixel_hardware_interface, which has a `gpio` for each servo.
void readRobotisServos(const roco::Parameters& parameters, const roco::HardwareInfo& info, Description& description);

// What the dialects share.

/// Reads the keys that concern the whole bus.
BusSpec readBusKeys(const roco::Parameters& parameters, const Family& family);

/// Adds a setting if `source` has `key`.
void readSetting(const roco::Parameters& source, const std::string& key, const Register& target, ServoSpec& servo);

/// Chooses the joint's command interface for the mode `named`, or else the mode for the joint's interfaces. Throws if
/// the joint lists commands, but none for that mode.
Mode chooseCommand(JointSpec& joint, std::optional<Mode> named, const roco::Parameters& where);

/// Refuses settings that are unsafe or impossible. Returns the kind of the Operating Mode, if one is set.
std::optional<Mode> checkDynamixelSettings(const ServoSpec& servo, const roco::Parameters& where);

bool isNamedLikeGripper(const std::string& name);
inline bool isUsed(double weight) { return weight != 0.0; }
inline bool isMimic(const roco::PartInfo& joint, const roco::HardwareInfo& info) {
  return std::ranges::count(info.mimics, joint.name, &roco::MimicInfo::joint) != 0;
}

/// Gives each servo its range, checks the IDs and the rate, and chooses the period and the watchdog.
void completeDescription(Description& description, const Family& family, const roco::Parameters& parameters,
                         const roco::HardwareInfo& info);

}  // namespace servo
