// Loads what a configuration names into a ControlSystem. Failures are roco::ParameterErrors that point at the entry.
// Main thread.
#pragma once

#include <map>
#include <string>

#include "config/Config.hpp"
#include "loader/PluginLoader.hpp"

namespace rocomad {

class Assembly {
 public:
  explicit Assembly(const Config& config);

  /// Describes the robot, without opening it.
  std::unique_ptr<rocoma::ControlSystem> makeSystem(rocoma::ControlSystem::Listeners listeners) const;
  /// Creates every shared module and controller.
  void populate(rocoma::ControlSystem& system);

 private:
  void addController(rocoma::ControlSystem& system, const ControllerEntry& entry, rocoma::Role role);
  rocoma::ControllerSpec specOf(const ControllerEntry& entry, rocoma::ControlSystem& system);
  rocoma::AdapterPtr load(const ControllerEntry& entry, rocoma::Role role, rocoma::ControlSystem& system);

  const Config& config_;
  rocoma::PluginIndex index_;
  std::map<std::string, roco::SharedModulePtr> modules_;
  std::vector<const ControllerEntry*> loaded_;
};

void warnOfUnreadRobotParameters(const RobotEntry& robot, bool isOpen);

/// Throws `reason` as an error at the entry's line, unless it has a line of its own.
[[noreturn]] void refuseEntry(const PluginEntry& entry, const std::string& reason);

}  // namespace rocomad
