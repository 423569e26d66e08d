// The way into the library for a program that assembles and runs a system. It also offers what such a program needs
// beside that: the readers of YAML, descriptions and recorded interfaces, and the log.
#pragma once

#include "loader/InterfaceJson.hpp"
#include "loader/PluginIndex.hpp"
#include "loader/YamlReader.hpp"
#include "log/LogService.hpp"
#include "manager/WarningThrottle.hpp"
#include "robot/hardware/Simulation.hpp"
#include "robot/urdf/UrdfReader.hpp"
#include "system/SystemSpec.hpp"

namespace rocoma {

using SharedModules = std::map<std::string, roco::SharedModulePtr>;

/// Loads what a SystemSpec names into a ControlSystem. Failures are roco::ParameterErrors that point at the entry.
/// Main thread, unless a function says otherwise.
class Assembly {
 public:
  explicit Assembly(const SystemSpec& spec);

  /// Describes the robot, without opening it.
  std::unique_ptr<ControlSystem> makeSystem(ControlSystem::Listeners listeners) const;
  /// Creates every shared module and controller.
  void populate(ControlSystem& system);
  /// That part of `populate` alone.
  void createModules();

  // Any thread, afterwards.
  const SystemSpec& spec() const { return spec_; }
  const PluginIndex& index() const { return index_; }
  const SharedModules& modules() const { return modules_; }
  /// The controllers that run inside the daemon, except the shipped ones and the failproof one.
  const std::vector<std::string>& unisolatedControllers() const { return unisolated_; }

 private:
  const SystemSpec& spec_;
  PluginIndex index_;
  SharedModules modules_;
  std::vector<std::string> unisolated_;
};

void warnOfUnreadRobotParameters(const RobotEntry& robot, bool isOpen);

}  // namespace rocoma
