#include "Assembly.hpp"

#include <algorithm>

#include "hardware/AssembledRobot.hpp"
#include "isolation/IsolatedAdapter.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"

namespace rocomad {
namespace {

using rocoma::PluginKind;
using rocoma::Role;

void warnOfUnread(const roco::detail::ParameterNode& parameters, const std::string& reader) {
  for (const std::string& sentence : roco::detail::describeUnreadKeys(parameters, reader)) {
    MELO_WARN_STREAM(sentence);
  }
}

void configure(roco::Plugin& plugin, const PluginEntry& entry) {
  plugin.setName(entry.name.name);
  plugin.setParameterPath(entry.parameterPath);
  plugin.setParameters(entry.parameters);
}

template <class Function>
auto atEntry(const PluginEntry& entry, Function function) {
  try {
    return function();
  } catch (const rocoma::PluginError& error) {
    refuseEntry(entry, error.what());
  } catch (const rocoma::SetupError& error) {
    refuseEntry(entry, error.what());
  }
}

std::shared_ptr<rocoma::detail::AdapterInterface> isolate(const rocoma::PluginLocation& location,
                                                          const ControllerEntry& entry, rocoma::ControlSystem& system) {
  if (const rocoma::Model& model = system.robot().model(); model != rocoma::Model::named()) {
    throw rocoma::PluginError(
        "only named interfaces can cross into the process of an isolated controller, and this robot has " +
        model.state.name + " and " + model.command.name + "; remove isolate");
  }
  return std::make_shared<rocoma::isolation::IsolatedAdapter>(
      location, *entry.isolation,
      [&board = system.manager().board(), name = entry.name.name](const rocoma::Outcome& cause) {
        board.warn(board.makeFault(name, cause));
        board.wakeup.notify();
      });
}

PluginKind pluginKindOf(Role role) {
  if (role == Role::Controller) {
    return PluginKind::Controller;
  }
  return role == Role::Emergency ? PluginKind::Emergency : PluginKind::Failproof;
}

}  // namespace

void warnOfUnreadRobotParameters(const RobotEntry& robot, bool isOpen) {
  std::map<const roco::detail::ParameterNode*, std::string> readers = {{&robot.parameters.node(), robot.plugin.name}};
  if (robot.description) {
    for (const rocoma::ComponentSpec& component : robot.description->components) {
      readers.emplace(&component.parameters.node(), component.plugin);
    }
  }
  for (const auto& [parameters, reader] : readers) {
    const bool hasLooked = !parameters->missingKeys.empty() ||
                           std::ranges::any_of(parameters->children, [](const auto& child) { return child->wasRead; });
    if (isOpen || hasLooked) {  // Otherwise it reads them when it opens its device, which a check must not make it do.
      warnOfUnread(*parameters, reader);
    }
  }
}

void refuseEntry(const PluginEntry& entry, const std::string& reason) {
  if (reason.find(entry.plugin.source.node().file + ":") != std::string::npos) {
    throw roco::ParameterError(reason);
  }
  entry.plugin.source.refuse(reason);
}

Assembly::Assembly(const Config& config) : config_(config), index_(config.pluginPaths) {
  for (const std::string& warning : index_.warnings()) {
    MELO_WARN_STREAM(warning);
  }
}

std::unique_ptr<rocoma::ControlSystem> Assembly::makeSystem(rocoma::ControlSystem::Listeners listeners) const {
  return atEntry(config_.robot, [&] {
    rocoma::LoadedRobot robot;
    if (const auto& description = config_.robot.description) {
      robot = rocoma::assembleRobot(*description, index_, config_.system.period, config_.system.realTime.priority - 2);
    } else {
      robot = rocoma::loadRobot(index_.find(config_.robot.plugin.name, PluginKind::Robot));
      configure(robot.robot->plugin(), config_.robot);
    }
    robot.limits = config_.robot.limits;
    return std::make_unique<rocoma::ControlSystem>(config_.system, std::move(robot), std::move(listeners));
  });
}

void Assembly::populate(rocoma::ControlSystem& system) {
  for (const auto& [entries, role] :
       {std::pair(&config_.members, Role::Controller), std::pair(&config_.controllers, Role::Controller),
        std::pair(&config_.emergencyControllers, Role::Emergency)}) {
    for (const ControllerEntry& entry : *entries) {
      system.composer().declare(specOf(entry, system), role);
    }
  }
  addController(system, config_.failproof, Role::Failproof);
  for (const PluginEntry& entry : config_.sharedModules) {
    const auto module =
        atEntry(entry, [&] { return rocoma::loadSharedModule(index_.find(entry.plugin.name, PluginKind::Module)); });
    configure(*module, entry);
    const rocoma::Outcome outcome =
        rocoma::detail::callHook("create", [&] { return module->create(workers::toSeconds(config_.system.period)); });
    if (!outcome.isOk()) {
      refuseEntry(entry, std::string(outcome.message.view()));
    }
    warnOfUnread(entry.parameters.node(), entry.plugin.name);
    modules_[entry.name.name] = module;
  }
  for (const ControllerEntry& entry : config_.emergencyControllers) {
    addController(system, entry, Role::Emergency);
  }
  for (const ControllerEntry& entry : config_.controllers) {
    addController(system, entry, Role::Controller);
  }
  for (const ControllerEntry* entry : loaded_) {
    if (!entry->isolation) {  // Its process does that.
      warnOfUnread(entry->parameters.node(), entry->plugin.name);
    }
  }
  for (const ControllerEntry& entry : config_.members) {
    if (!system.composer().isBuilt(entry.name.name)) {
      MELO_WARN_STREAM(entry.name.source.node().where() << "no composition has this member, so it was not loaded");
    }
  }
}

void Assembly::addController(rocoma::ControlSystem& system, const ControllerEntry& entry, Role role) {
  atEntry(entry, [&] {
    system.composer().add(role, specOf(entry, system), entry.emergency ? entry.emergency->name : "", entry.supervision);
  });
}

rocoma::ControllerSpec Assembly::specOf(const ControllerEntry& entry, rocoma::ControlSystem& system) {
  rocoma::ControllerSpec spec = entry.spec;
  spec.name = entry.name.name;
  spec.plugin = entry.plugin.name;
  spec.load = [this, &entry, &system](Role role) { return atEntry(entry, [&] { return load(entry, role, system); }); };
  return spec;
}

rocoma::AdapterPtr Assembly::load(const ControllerEntry& entry, Role role, rocoma::ControlSystem& system) {
  const rocoma::PluginLocation location = index_.find(entry.plugin.name, pluginKindOf(role));
  auto adapter =
      entry.isolation ? isolate(location, entry, system) : rocoma::loadController(location, system.robot().model());
  configure(adapter->controllerPlugin(), entry);
  for (const Reference& module : entry.sharedModules) {
    const rocoma::Outcome outcome = adapter->giveControllerModule(modules_.at(module.name));
    if (outcome.kind == rocoma::FaultKind::ReturnedFalse) {
      MELO_WARN_STREAM(module.source.node().where() << entry.plugin.name << " did not take this shared module");
    } else if (!outcome.isOk()) {
      module.source.refuse(std::string(outcome.message.view()));
    }
  }
  loaded_.push_back(&entry);
  return adapter;
}

}  // namespace rocomad
