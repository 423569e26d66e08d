// Makes instances of plugins. Each keeps its library loaded for as long as it lives.
// Any thread but the control thread. Every failure is a PluginError.
#pragma once

#include <memory>
#include <string>

#include "loader/PluginIndex.hpp"
#include "roco/hardware/Hardware.hpp"
#include "roco/hardware/Transmission.hpp"
#include "rocoma/detail/AdapterInterface.hpp"
#include "rocoma/detail/RobotAdapter.hpp"

namespace rocoma {

/// A State and a Command type. They are compared by name, since each library has its own copy of a type's identity.
struct Model {
  struct Type {
    std::string name;
    std::size_t size = 0;

    bool operator==(const Type&) const = default;
  };

  Type state;
  Type command;

  /// roco::NamedState and roco::NamedCommand.
  static Model named();
  bool operator==(const Model&) const = default;
};

std::pair<std::shared_ptr<detail::RobotInterface>, Model> loadRobotPlugin(const PluginLocation& location);

/// A controller of any kind, which must have been compiled for `model`.
std::shared_ptr<detail::AdapterInterface> loadController(const PluginLocation& location, const Model& model);

/// For a controller whose objects may have been handed to others, and so may outlive it.
void keepLibraryLoaded(const std::shared_ptr<detail::AdapterInterface>& controller);

roco::SharedModulePtr loadSharedModule(const PluginLocation& location);
std::shared_ptr<roco::Hardware> loadHardware(const PluginLocation& location);
std::shared_ptr<roco::Transmission> loadTransmission(const PluginLocation& location);

}  // namespace rocoma
