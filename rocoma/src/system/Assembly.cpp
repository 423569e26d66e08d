#include "system/Assembly.hpp"

#include <algorithm>

#include "message_logger/message_logger.hpp"
#include "robot/hardware/AssembledRobot.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "system/ControllerBuilder.hpp"

namespace rocoma {
namespace {

void warnOfUnread(const roco::detail::ParameterNode& parameters, const std::string& reader) {
  for (const std::string& sentence : roco::detail::describeUnreadKeys(parameters, reader)) {
    MELO_WARN_STREAM(sentence);
  }
}

}  // namespace

void warnOfUnreadRobotParameters(const RobotEntry& robot, bool isOpen) {
  std::map<const roco::detail::ParameterNode*, std::string> readers = {{&robot.parameters.node(), robot.plugin.name}};
  if (robot.description) {
    for (const ComponentSpec& component : robot.description->components) {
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

Assembly::Assembly(const SystemSpec& spec) : spec_(spec), index_(spec.pluginPaths) {
  for (const std::string& warning : index_.warnings()) {
    MELO_WARN_STREAM(warning);
  }
}

std::unique_ptr<ControlSystem> Assembly::makeSystem(ControlSystem::Listeners listeners) const {
  return atEntry(spec_.robot, [&] {
    LoadedRobot robot;
    if (const auto& description = spec_.robot.description) {
      robot = assembleRobot(*description, index_, spec_.system.period, spec_.system.realTime.priority - 2);
    } else {
      robot = loadRobot(index_.find(spec_.robot.plugin.name, PluginKind::Robot));
      configure(robot.robot->plugin(), spec_.robot);
    }
    robot.limits = spec_.robot.limits;
    robot.settings = spec_.robot.settings;
    return std::make_unique<ControlSystem>(spec_.system, std::move(robot), std::move(listeners));
  });
}

void Assembly::createModules() {
  for (const PluginEntry& entry : spec_.sharedModules) {
    const OwnedCall call({&CodeOwner::make(entry.name.name, /*isStopLayer=*/false), "create"});
    const auto module =
        atEntry(entry, [&] { return loadSharedModule(index_.find(entry.plugin.name, PluginKind::Module)); });
    configure(*module, entry);
    const Outcome outcome =
        detail::callHook("create", [&] { return module->create(workers::toSeconds(spec_.system.period)); });
    if (!outcome.isOk()) {
      refuseEntry(entry, std::string(outcome.message.view()));
    }
    warnOfUnread(entry.parameters.node(), entry.plugin.name);
    modules_[entry.name.name] = module;
  }
}

void Assembly::populate(ControlSystem& system) {
  ControllerBuilder builder(spec_, index_, modules_, system);
  const auto add = [&](const ControllerEntry& entry, Role role) {
    builder.prepare(entry, role);
    atEntry(entry, [&] { builder.composer().install(); });
  };
  add(spec_.failproof, Role::Failproof);
  createModules();
  for (const ControllerEntry& entry : spec_.emergencyControllers) {
    add(entry, Role::Emergency);
  }
  for (const ControllerEntry& entry : spec_.controllers) {
    add(entry, Role::Controller);
  }
  unisolated_ = builder.unisolatedControllers();
  for (const std::string& warning : builder.warnings()) {
    MELO_WARN_STREAM(warning);
  }
}

}  // namespace rocoma
