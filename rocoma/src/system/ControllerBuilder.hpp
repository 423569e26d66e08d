#pragma once

#include <set>
#include <string>
#include <vector>

#include "adapters/Composer.hpp"
#include "system/Assembly.hpp"

namespace rocoma {

/// Runs a step of loading the entry, and puts the entry's line in front of what goes wrong.
template <class Function>
auto atEntry(const PluginEntry& entry, Function function) {
  try {
    return function();
  } catch (const PluginError& error) {
    refuseEntry(entry, error.what());
  } catch (const SetupError& error) {
    refuseEntry(entry, error.what());
  }
}

/// Loads and creates the controllers of a configuration. For one thread, never the control thread.
/// Failures are roco::ParameterErrors that point at the entry.
class ControllerBuilder {
 public:
  /// All four must outlive it.
  ControllerBuilder(const SystemSpec& spec, const PluginIndex& index, const SharedModules& modules,
                    ControlSystem& system);

  /// `entry` is one of the configuration's.
  void prepare(const ControllerEntry& entry, Role role);
  Composer& composer() { return composer_; }

  /// One sentence for each parameter that nobody has read, and for each member that no composition has.
  std::vector<std::string> warnings() const;
  const std::vector<std::string>& unisolatedControllers() const { return unisolated_; }
  const std::set<std::filesystem::path>& libraries() const { return libraries_; }

 private:
  ControllerSpec specOf(const ControllerEntry& entry);
  AdapterPtr load(const ControllerEntry& entry, Role role);
  bool isIsolated(const ControllerEntry& entry) const;
  AdapterPtr isolate(const PluginLocation& location, const ControllerEntry& entry) const;

  const SystemSpec& spec_;
  const PluginIndex& index_;
  const SharedModules& modules_;
  ControlSystem& system_;
  std::vector<const ControllerEntry*> loaded_;
  std::set<std::filesystem::path> libraries_;
  std::vector<std::string> unisolated_;
  Composer composer_;
};

}  // namespace rocoma
