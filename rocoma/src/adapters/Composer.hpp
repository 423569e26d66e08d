#pragma once

#include <map>
#include <string>
#include <vector>

#include "adapters/Composition.hpp"
#include "manager/Manager.hpp"
#include "robot/RobotLink.hpp"

namespace rocoma {

/// Builds controllers' stacks of adapters from their descriptions, and gives them to the manager. Those that share a
/// member come from one Composer. For one thread, never the control thread.
/// Failures are roco::ParameterError, PluginError, SetupError and Refusal.
class Composer {
 public:
  Composer(RobotLink& robot, Manager& manager) : robot_(robot), manager_(manager) {}
  Composer(const Composer&) = delete;
  Composer& operator=(const Composer&) = delete;
  /// Cleans up whatever has been prepared and not installed.
  ~Composer();

  /// Every entry is declared before any is prepared. A member is declared as a controller, and is not prepared.
  void declare(const ControllerSpec& spec, Role role);
  /// Loads and creates it.
  void prepare(Role role, const ControllerSpec& spec, const std::string& emergency, const Supervision& supervision);
  /// Replaces `leaving` with all that has been prepared, or changes nothing.
  void install(const ControllerList& leaving = {});

  bool isBuilt(const std::string& name) const { return built_.contains(name); }
  const Manager::NewControllers& prepared() const { return prepared_; }

 private:
  struct Built {
    AdapterPtr adapter;
    Composition composition;
    Guards guards;  // Its own and its members' conditions.
  };

  const Built& member(const std::string& name, Role role);
  Built build(const ControllerSpec& spec, Role role);
  Built buildPlugin(const ControllerSpec& spec, Role role);
  Built buildGroup(const ControllerSpec& spec, Role role);
  std::vector<std::string> inStepOrder(const ControllerSpec& group) const;
  void connectFeeds(const ControllerSpec& spec, Composition& whole) const;
  int holdersOf(const std::string& name) const;
  AdapterPtr wrapForRate(AdapterPtr adapter, const ControllerSpec& spec, Role role) const;
  void requireNamedInterfaces(const ControllerSpec& spec, const std::string& feature) const;

  RobotLink& robot_;
  Manager& manager_;
  std::map<std::string, ControllerSpec> declared_;
  std::map<std::string, int> holders_;
  std::map<std::string, Built> built_;
  std::vector<std::string> underConstruction_;
  Manager::NewControllers prepared_;
  /// Of the controller that is being prepared.
  CodeOwner* owner_ = nullptr;
};

}  // namespace rocoma
