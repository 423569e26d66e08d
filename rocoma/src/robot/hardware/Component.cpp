#include "robot/hardware/Component.hpp"

#include <algorithm>

#include "loader/PluginLoader.hpp"
#include "roco/motion/JointMotion.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

constexpr std::string_view kMixedModes = "its joints are coupled, so they must all be commanded in the same way";

template <class Named>
void copyRun(const Named& source, std::size_t from, Named& target, std::size_t to, std::size_t length) {
  using roco::detail::RawValues;
  std::copy_n(RawValues::of(source).data() + from, length, RawValues::of(target).data() + to);
}

void requireDescribedInterfaces(const Device& device) {
  const roco::HardwareInfo& info = device.hardware().getInfo();
  const auto require = [](const auto& exported, const roco::PartInfo& part, const auto& interfaces, const char* kind) {
    for (const roco::InterfaceInfo& interface : interfaces) {
      if (const std::string name = part.name + "/" + interface.name; !exported.find(name)) {
        throw PluginError("the description lists the " + (kind + (" interface " + text::quote(name))) +
                          ", and the plugin does not export it; " + text::suggest(name, exported.names()));
      }
    }
  };
  for (const auto* parts : {&info.joints, &info.sensors, &info.gpios}) {
    for (const roco::PartInfo& part : *parts) {
      require(device.blankState(), part, part.states, "state");
      require(device.blankCommand(), part, part.commands, "command");
    }
  }
}

void requireFitsItsKind(const Device& device) {
  if (dynamic_cast<const roco::SensorHardware*>(&device.hardware()) != nullptr &&
      !device.blankCommand().names().empty()) {
    throw PluginError("a sensor takes no commands, and it declares " +
                      text::quote(device.blankCommand().names().front()));
  }
  if (dynamic_cast<const roco::ActuatorHardware*>(&device.hardware()) != nullptr &&
      device.blankCommand().joints().size() > 1) {
    throw PluginError("an actuator drives one joint, and it declares several; derive it from roco::SystemHardware");
  }
}

}  // namespace

Component::Component(const ComponentSpec& spec, const PluginIndex& index, const Device::Timing& timing) {
  roco::HardwareInfo info = spec.info;
  info.rate = spec.rate;
  for (const TransmissionSpec& transmission : spec.transmissions) {
    try {
      const PluginLocation location = index.find(pluginNameIn(transmission.plugin), PluginKind::Transmission);
      transmissions_.emplace_back(loadTransmission(location), transmission).hideJoints(info);
    } catch (const PluginError& error) {
      throw roco::ParameterError(transmission.origin + error.what());
    }
  }
  const auto hardware = loadHardware(index.find(pluginNameIn(spec.plugin), PluginKind::Hardware));
  hardware->setName(spec.name);
  hardware->setParameters(spec.parameters);
  hardware->setParameterPath(spec.parameterPath);
  hardware->setInfo(std::move(info));
  device_.emplace(hardware, timing);
  requireDescribedInterfaces(*device_);
  requireFitsItsKind(*device_);
  scratch_ = device_->blankCommand();
}

void Component::declare(roco::NamedState& state, roco::NamedCommand& command) {
  states_ = {0, state.names().size(), device_->blankState().names().size()};
  const roco::NamedCommand& own = device_->blankCommand();
  for (const std::string& name : device_->blankState().names()) {
    state.add(name);
  }
  for (TransmissionLink& transmission : transmissions_) {
    transmission.declare(device_->blankState(), own, state, command);
  }
  for (std::size_t i = 0; i < own.names().size(); ++i) {
    if (std::ranges::none_of(transmissions_, [&](const TransmissionLink& link) { return link.drives({i}); })) {
      const std::size_t robots = command.add(own.names()[i], own.range({i})).index;
      if (roco::detail::isOfNoJoint(own, i)) {
        roco::detail::setOfNoJoint(command, robots);
      }
      if (commands_.empty() || commands_.back().own + commands_.back().length != i) {
        commands_.push_back({i, robots});
      }
      ++commands_.back().length;
    }
  }
  for (const std::string& joint : roco::MotionReader::joints(device_->blankState(), own)) {
    if (command.find(joint + "/position") || command.find(joint + "/velocity") || command.findEffort(joint)) {
      command.narrowLimits(joint, own.limits(joint));
    }
  }
  age_ = state.add(device_->name() + "/age");
  stale_ = state.add(device_->name() + "/stale");
  for (std::size_t i = states_.robots; i < age_.index; ++i) {
    state.setStaleFlag({i}, stale_);
  }
  adoptStaleFlags(state);
}

void Component::adoptStaleFlags(roco::NamedState& state) {
  const roco::NamedState& own = device_->blankState();
  for (std::size_t i = 0; i < states_.length; ++i) {
    const auto flag = own.staleFlag({i});
    if (!flag) {
      continue;
    }
    const roco::StateHandle robotsFlag{states_.robots + flag->index};
    state.setStaleFlag({states_.robots + i}, robotsFlag);
    if (std::ranges::none_of(ownFlags_, [&](const OwnFlag& known) { return known.flag.index == robotsFlag.index; })) {
      const std::string& name = own.names().at(flag->index);
      ownFlags_.push_back({robotsFlag, state.find(name.substr(0, name.rfind('/')) + "/age")});
      if (ownFlags_.back().age && ownFlags_.back().age->index >= states_.robots + states_.length) {
        ownFlags_.back().age.reset();  // It is the component's.
      }
    }
  }
}

void Component::read(roco::NamedState& state, roco::detail::RobotAlerts& alerts) {
  if (const roco::NamedState* reading = device_->read(alerts)) {
    copyRun(*reading, states_.own, state, states_.robots, states_.length);
    for (OwnFlag& own : ownFlags_) {
      own.isRaised = state.get(own.flag) != 0.0;
      own.ageAtReading = own.age ? state.get(*own.age) : 0.0;
    }
    for (TransmissionLink& link : transmissions_) {
      if (const auto outcome = detail::callHook("toJoints", [&] { return link.toJoints(*reading, state), true; });
          !outcome.isOk()) {
        alerts.fault.raise(link.name(), outcome.message.view());
      }
    }
  }
  double age = workers::toSeconds(device_->age());
  bool isStale = device_->isStale();
  for (const OwnFlag& own : ownFlags_) {
    state.set(own.flag, own.isRaised || device_->isStale() ? 1.0 : 0.0);
    if (own.age) {
      state.set(*own.age, own.ageAtReading + workers::toSeconds(device_->age()));
    }
    if (own.isRaised && !transmissions_.empty()) {  // Their joints have only the component's flag.
      isStale = true;
      age = std::max(age, own.ageAtReading + workers::toSeconds(device_->age()));
    }
  }
  state.set(age_, age);
  state.set(stale_, isStale ? 1.0 : 0.0);
}

void Component::copyCommands(const roco::NamedCommand& command, roco::NamedCommand& deviceCommand) const {
  for (const auto& [own, robots, length] : commands_) {
    copyRun(command, robots, deviceCommand, own, length);
  }
}

void Component::write(const roco::NamedCommand& command, roco::detail::RobotAlerts& alerts) {
  if (transmissions_.empty()) {
    device_->writeInPlace([&](roco::NamedCommand& own) { copyCommands(command, own); }, alerts);
    return;
  }
  copyCommands(command, scratch_);
  for (TransmissionLink& link : transmissions_) {
    const auto outcome = detail::catchAll("toActuators", [&] { return link.toActuators(command, scratch_); });
    if (outcome.isOk()) {
      continue;
    }
    // Mixed modes are the controller's fault, so the next layer takes over, and the last command is kept for one tick.
    const bool hasMixedModes = outcome.kind == detail::FaultKind::ReturnedFalse;
    if (hasMixedModes && std::exchange(hadWholeCommand_, false)) {
      alerts.stop.raise(link.name(), kMixedModes);
      device_->write(device_->lastCommand(), alerts);
    } else {
      alerts.fault.raise(link.name(), hasMixedModes ? kMixedModes : outcome.message.view());
    }
    return;
  }
  hadWholeCommand_ = true;
  device_->write(scratch_, alerts);
}

bool Component::acceptsModes(const roco::NamedCommand& command, std::string& reason) const {
  roco::NamedCommand deviceCommand = device_->blankCommand();
  copyCommands(command, deviceCommand);
  for (const TransmissionLink& link : transmissions_) {
    if (!link.modesToActuators(command, deviceCommand)) {
      reason = link.name() + ": " + std::string(kMixedModes);
      return false;
    }
  }
  if (std::string own = reason; !roco::detail::Access::acceptsModes(device_->hardware(), deviceCommand, own)) {
    reason = device_->name() + ": " + own;
    return false;
  }
  return true;
}

}  // namespace rocoma
