// Makes instances of plugins. Each keeps its library loaded for as long as it lives.
// Any thread but the control thread. Every failure is a PluginError.
#pragma once

#include <memory>
#include <string>
#include <typeinfo>

#include "loader/PluginIndex.hpp"
#include "motion/RobotFacts.hpp"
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

/// A robot whose healthy parts go on while `recover` runs for the others. Control thread.
class RecoveryInParts {
 public:
  virtual ~RecoveryInParts() = default;
  /// From now on `read` and `write` leave the failed parts alone, and `recover` touches only those.
  virtual void setFailedPartsAside() noexcept = 0;
  /// After `recover`. The next `read` reports a part that is still at fault, or has failed meanwhile.
  virtual void takePartsBack() noexcept = 0;
};

struct LoadedRobot {
  std::shared_ptr<detail::RobotInterface> robot;
  Model model;
  /// The configuration's `limits`, by joint.
  roco::Parameters limits;
  RobotSettings settings;
  RobotFacts facts;
  /// Its State comes with the motion that was tracked when it was recorded, or with none.
  bool isRecording = false;
  /// Null, or part of `robot`.
  RecoveryInParts* recoveryInParts = nullptr;
};

LoadedRobot loadRobot(const PluginLocation& location);

/// A controller of any kind, which must have been compiled for `model`.
std::shared_ptr<detail::AdapterInterface> loadController(const PluginLocation& location, const Model& model);

/// For a controller whose objects may have been handed to others, and so may outlive it.
void keepLibraryForGood(const std::shared_ptr<detail::AdapterInterface>& controller);

roco::SharedModulePtr loadSharedModule(const PluginLocation& location);
std::shared_ptr<roco::Hardware> loadHardware(const PluginLocation& location);
std::shared_ptr<roco::Transmission> loadTransmission(const PluginLocation& location);

}  // namespace rocoma
