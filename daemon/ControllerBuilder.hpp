#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "adapters/Composer.hpp"
#include "config/Config.hpp"

namespace rocomad {

using SharedModules = std::map<std::string, roco::SharedModulePtr>;

/// Loads and creates the controllers of a configuration. For one thread, never the control thread.
/// Failures are roco::ParameterErrors that point at the entry.
class ControllerBuilder {
 public:
  /// All four must outlive it.
  ControllerBuilder(const Config& config, const rocoma::PluginIndex& index, const SharedModules& modules,
                    rocoma::ControlSystem& system);

  /// `entry` is one of the configuration's.
  void prepare(const ControllerEntry& entry, rocoma::Role role);
  rocoma::Composer& composer() { return composer_; }

  /// One sentence for each parameter that nobody has read, and for each member that no composition has.
  std::vector<std::string> warnings() const;
  /// The controllers that run inside the daemon, but for the shipped ones and the failproof one.
  const std::vector<std::string>& unisolatedControllers() const { return unisolated_; }
  const std::set<std::filesystem::path>& libraries() const { return libraries_; }

 private:
  rocoma::ControllerSpec specOf(const ControllerEntry& entry);
  rocoma::AdapterPtr load(const ControllerEntry& entry, rocoma::Role role);
  bool isIsolated(const ControllerEntry& entry) const;
  rocoma::AdapterPtr isolate(const rocoma::PluginLocation& location, const ControllerEntry& entry) const;

  const Config& config_;
  const rocoma::PluginIndex& index_;
  const SharedModules& modules_;
  rocoma::ControlSystem& system_;
  std::vector<const ControllerEntry*> loaded_;
  std::set<std::filesystem::path> libraries_;
  std::vector<std::string> unisolated_;
  rocoma::Composer composer_;
};

}  // namespace rocomad
