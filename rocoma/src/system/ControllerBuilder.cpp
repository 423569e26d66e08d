#include "system/ControllerBuilder.hpp"

#include <algorithm>

#include "adapters/isolation/IsolatedAdapter.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"

namespace rocoma {

ControllerBuilder::ControllerBuilder(const SystemSpec& spec, const PluginIndex& index, const SharedModules& modules,
                                     ControlSystem& system)
    : spec_(spec), index_(index), modules_(modules), system_(system), composer_(system.robot(), system.manager()) {
  for (const auto& [entries, role] :
       {std::pair(&spec_.members, Role::Controller), std::pair(&spec_.controllers, Role::Controller),
        std::pair(&spec_.emergencyControllers, Role::Emergency)}) {
    for (const ControllerEntry& entry : *entries) {
      composer_.declare(specOf(entry), role);
    }
  }
}

void ControllerBuilder::prepare(const ControllerEntry& entry, Role role) {
  atEntry(entry, [&] {
    composer_.prepare(role, specOf(entry), entry.emergency ? entry.emergency->name : "", entry.supervision);
  });
}

std::vector<std::string> ControllerBuilder::warnings() const {
  std::vector<std::string> sentences;
  for (const ControllerEntry* entry : loaded_) {
    if (!isIsolated(*entry)) {  // Its process does that.
      std::ranges::move(roco::detail::describeUnreadKeys(entry->parameters.node(), entry->plugin.name),
                        std::back_inserter(sentences));
    }
  }
  for (const ControllerEntry& entry : spec_.members) {
    if (!composer_.isBuilt(entry.name.name)) {
      sentences.push_back(entry.name.source.node().where() + "no composition has this member, so it was not loaded");
    }
  }
  return sentences;
}

ControllerSpec ControllerBuilder::specOf(const ControllerEntry& entry) {
  ControllerSpec spec = entry.spec;
  spec.name = entry.name.name;
  spec.plugin = entry.plugin.name;
  spec.load = [this, &entry](Role role) { return atEntry(entry, [&] { return load(entry, role); }); };
  return spec;
}

AdapterPtr ControllerBuilder::load(const ControllerEntry& entry, Role role) {
  using Kind = PluginKind;
  constexpr std::array kKindOfRole = {Kind::Controller, Kind::Emergency, Kind::Failproof};
  const PluginLocation location = index_.find(entry.plugin.name, kKindOfRole.at(static_cast<std::size_t>(role)));
  auto adapter = isIsolated(entry) ? isolate(location, entry) : loadController(location, system_.robot().model());
  configure(adapter->controllerPlugin(), entry);
  for (const Reference& module : entry.sharedModules) {
    if (!modules_.contains(module.name)) {
      module.source.refuse("this shared module is new, and only a restart of the daemon loads one");
    }
    keepLibraryLoaded(adapter);  // It may leave objects of its own in the module.
    const Outcome outcome = adapter->giveControllerModule(modules_.at(module.name));
    if (outcome.kind == FaultKind::ReturnedFalse) {
      MELO_WARN_STREAM(module.source.node().where() << entry.plugin.name << " did not take this shared module");
    } else if (!outcome.isOk()) {
      module.source.refuse(std::string(outcome.message.view()));
    }
  }
  loaded_.push_back(&entry);
  std::error_code ignored;
  if (!isIsolated(entry) && role != Role::Failproof &&
      !std::filesystem::equivalent(location.library.parent_path(), installedFilesFolder() / "plugins", ignored)) {
    unisolated_.push_back(entry.name.name);
  }
  libraries_.insert(location.library);
  return adapter;
}

bool ControllerBuilder::isIsolated(const ControllerEntry& entry) const {
  return entry.isolation && (!entry.isIsolatedByDefault || system_.robot().hasNamedInterfaces());
}

AdapterPtr ControllerBuilder::isolate(const PluginLocation& location, const ControllerEntry& entry) const {
  if (const Model& model = system_.robot().model(); !system_.robot().hasNamedInterfaces()) {
    throw PluginError(
        "only named interfaces can be passed to the process of an isolated controller, and this robot has " +
        model.state.name + " and " + model.command.name + "; remove isolate");
  }
  ProcessOptions options = *entry.isolation;
  options.cpu = system_.options().realTime.cpu;
  options.locksMemory = system_.options().realTime.locksMemory;
  options.startTimeoutSeconds =
      static_cast<unsigned>(std::chrono::ceil<std::chrono::seconds>(system_.options().switchTimeout).count()) + 1;
  return std::make_shared<isolation::IsolatedAdapter>(
      location, options, [&shared = system_.manager().shared(), name = entry.name.name](const Outcome& cause) {
        shared.warnNow(name, cause);
      });
}

}  // namespace rocoma
