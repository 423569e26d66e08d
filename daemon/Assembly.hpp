// Loads what a configuration names into a ControlSystem. Failures are roco::ParameterErrors that point at the entry.
// Main thread, unless a function says otherwise.
#pragma once

#include <memory>

#include "ControllerBuilder.hpp"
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
  /// That part of `populate` alone.
  void createModules();

  // Any thread, afterwards.
  const rocoma::PluginIndex& index() const { return index_; }
  const SharedModules& modules() const { return modules_; }
  /// As in ControllerBuilder.
  const std::vector<std::string>& unisolatedControllers() const { return unisolated_; }

 private:
  const Config& config_;
  rocoma::PluginIndex index_;
  SharedModules modules_;
  std::vector<std::string> unisolated_;
};

void warnOfUnreadRobotParameters(const RobotEntry& robot, bool isOpen);

}  // namespace rocomad
