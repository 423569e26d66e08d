#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "compose/ControllerSpec.hpp"
#include "compose/GuardedAdapter.hpp"
#include "loop/RobotLink.hpp"
#include "manager/Manager.hpp"
#include "operator/OperatedAdapter.hpp"

namespace rocoma {

/// What one of the manager's controllers is made of. It does not change after set-up, so any thread may read it.
struct Composition {
  /// A plugin in it.
  struct Part {
    std::string name;
    OperatedAdapter* adapter = nullptr;
    /// Set if its references come from another part here.
    std::optional<std::string> feeder;
  };

  std::vector<Part> parts;
  /// Of every member, at any depth, and its own.
  std::set<std::string> names;
  ControllerSpec spec;
  const GuardedAdapter* guard = nullptr;
};

/// Builds each controller's stack of adapters from its description, and adds it to the manager.
/// Set-up, unless a function says otherwise. Failures are roco::ParameterError, PluginError and SetupError.
class Composer {
 public:
  Composer(RobotLink& robot, Manager& manager) : robot_(robot), manager_(manager) {}

  /// Every entry is declared before any is added. A member is declared as a controller, and is not added.
  void declare(const ControllerSpec& spec, Role role);
  void add(Role role, const ControllerSpec& spec, const std::string& emergency, const Supervision& supervision);

  // Any thread, after set-up.

  const Composition& compositionOf(const Slot& slot) const { return compositions_.at(slot.id); }
  /// Whether a controller is in command, and is or holds the one with this name.
  bool isInCommand(const std::string& name) const;
  bool isBuilt(const std::string& name) const { return built_.contains(name); }
  const ControllerSpec& memberSpec(const std::string& name) const { return declared_.at(name); }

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
  AdapterPtr paced(AdapterPtr adapter, const ControllerSpec& spec, Role role) const;
  void requireNamedInterfaces(const ControllerSpec& spec, const std::string& feature) const;

  RobotLink& robot_;
  Manager& manager_;
  std::map<std::string, ControllerSpec> declared_;
  std::map<std::string, int> holders_;
  std::map<std::string, Built> built_;
  std::vector<std::string> underConstruction_;
  std::vector<Composition> compositions_;
};

}  // namespace rocoma
