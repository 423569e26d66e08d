#include "Assembly.hpp"

#include <algorithm>

#include "config/Entries.hpp"
#include "message_logger/message_logger.hpp"
#include "robot/hardware/AssembledRobot.hpp"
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
    robot.settings = config_.robot.settings;
    return std::make_unique<rocoma::ControlSystem>(config_.system, std::move(robot), std::move(listeners));
  });
}

void Assembly::createModules() {
  for (const PluginEntry& entry : config_.sharedModules) {
    const rocoma::OwnedCall call({&rocoma::CodeOwner::make(entry.name.name, /*isStopLayer=*/false), "create"});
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
}

void Assembly::populate(rocoma::ControlSystem& system) {
  ControllerBuilder builder(config_, index_, modules_, system);
  const auto add = [&](const ControllerEntry& entry, Role role) {
    builder.prepare(entry, role);
    atEntry(entry, [&] { builder.composer().install(); });
  };
  add(config_.failproof, Role::Failproof);
  createModules();
  for (const ControllerEntry& entry : config_.emergencyControllers) {
    add(entry, Role::Emergency);
  }
  for (const ControllerEntry& entry : config_.controllers) {
    add(entry, Role::Controller);
  }
  unisolated_ = builder.unisolatedControllers();
  for (const std::string& warning : builder.warnings()) {
    MELO_WARN_STREAM(warning);
  }
}

}  // namespace rocomad
