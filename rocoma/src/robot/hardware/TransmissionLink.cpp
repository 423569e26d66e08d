#include "robot/hardware/TransmissionLink.hpp"

#include <algorithm>
#include <cmath>

#include "loader/PluginIndex.hpp"

namespace rocoma {
namespace {

using roco::TransmissionValues;

constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();
constexpr std::array<const char*, 3> kQuantities = {"position", "velocity", "effort"};
constexpr std::array kColumns = {&TransmissionValues::position, &TransmissionValues::velocity,
                                 &TransmissionValues::effort};

TransmissionValues absentValues(std::size_t count) {
  const std::vector<double> column(count, kAbsent);
  return {column, column, column};
}

template <class Handle, class Interfaces, class Add>
void pairUp(const roco::TransmissionInfo& info, const std::string& quantity, const Interfaces& device,
            std::vector<Handle>& actuators, std::vector<Handle>& joints, Add add) {
  for (const roco::TransmissionEnd& actuator : info.actuators) {
    const auto handle = device.find(actuator.name + "/" + quantity);
    if (!handle) {
      actuators.clear();
      return;
    }
    actuators.push_back(*handle);
  }
  for (const roco::TransmissionEnd& joint : info.joints) {
    joints.push_back(add(joint.name + "/" + quantity));
  }
}

/// Moves the position, velocity and effort of a joint to the end of `moved`, leaving its other interfaces.
void moveQuantities(std::vector<roco::InterfaceInfo>& interfaces, std::vector<roco::InterfaceInfo>& moved) {
  std::erase_if(interfaces, [&](const roco::InterfaceInfo& interface) {
    const bool isQuantity = std::ranges::find(kQuantities, interface.name) != kQuantities.end();
    if (isQuantity && std::ranges::find(moved, interface.name, &roco::InterfaceInfo::name) == moved.end()) {
      moved.push_back({interface.name});
    }
    return isQuantity;
  });
}

void takeParameters(const std::vector<roco::InterfaceInfo>& source, std::vector<roco::InterfaceInfo>& target) {
  for (roco::InterfaceInfo& interface : target) {
    if (const auto same = std::ranges::find(source, interface.name, &roco::InterfaceInfo::name); same != source.end()) {
      interface.parameters = same->parameters;
    }
  }
}

}  // namespace

TransmissionLink::TransmissionLink(std::shared_ptr<roco::Transmission> plugin, TransmissionSpec spec)
    : plugin_(std::move(plugin)),
      spec_(std::move(spec)),
      actuators_(absentValues(spec_.info.actuators.size())),
      joints_(absentValues(spec_.info.joints.size())) {
  plugin_->setName(spec_.name);
  plugin_->setParameters(spec_.parameters);
  if (const auto outcome = detail::callHook("create", [&] { return plugin_->create(spec_.info); }); !outcome.isOk()) {
    throw PluginError(std::string(outcome.message.view()));
  }
}

void TransmissionLink::hideJoints(roco::HardwareInfo& info) {
  roco::PartInfo shape;
  std::vector<roco::PartInfo> hidden;
  for (std::size_t i = 0; i < spec_.info.joints.size(); ++i) {
    roco::PartInfo& joint = *std::ranges::find(info.joints, spec_.info.joints[i].name, &roco::PartInfo::name);
    const auto position = std::ranges::find(joint.states, "position", &roco::InterfaceInfo::name);
    joints_.position[i] = position != joint.states.end() ? position->initialValue.value_or(kAbsent) : kAbsent;
    hidden.push_back(joint);
    moveQuantities(joint.states, shape.states);
    moveQuantities(joint.commands, shape.commands);
  }
  plugin_->toActuators(joints_, actuators_);
  std::erase_if(info.joints,
                [](const roco::PartInfo& joint) { return joint.states.empty() && joint.commands.empty(); });
  for (std::size_t i = 0; i < spec_.info.actuators.size(); ++i) {
    roco::PartInfo& actuator = info.joints.emplace_back(shape);
    actuator.name = spec_.info.actuators[i].name;
    const roco::PartInfo& joint = hidden.at(std::min(i, hidden.size() - 1));  // The one with the same role number.
    actuator.parameters = joint.parameters;
    takeParameters(joint.states, actuator.states);
    takeParameters(joint.commands, actuator.commands);
    for (roco::InterfaceInfo& state : actuator.states) {
      if (state.name == "position" && std::isfinite(actuators_.position[i])) {
        state.initialValue = actuators_.position[i];
      }
    }
  }
}

void TransmissionLink::declare(const roco::NamedState& deviceState, const roco::NamedCommand& deviceCommand,
                               roco::NamedState& state, roco::NamedCommand& command) {
  for (std::size_t q = 0; q < kQuantities.size(); ++q) {
    pairUp(spec_.info, kQuantities[q], deviceState, actuatorStates_[q], jointStates_[q],
           [&](const std::string& name) { return state.add(name); });
    pairUp(spec_.info, kQuantities[q], deviceCommand, actuatorCommands_[q], jointCommands_[q],
           [&](const std::string& name) { return command.add(name); });
  }
}

bool TransmissionLink::drives(roco::CommandHandle deviceHandle) const {
  return std::ranges::any_of(actuatorCommands_, [&](const auto& handles) {
    return std::ranges::find(handles, deviceHandle.index, &roco::CommandHandle::index) != handles.end();
  });
}

void TransmissionLink::toJoints(const roco::NamedState& deviceState, roco::NamedState& state) {
  for (std::size_t q = 0; q < kColumns.size(); ++q) {
    std::vector<double>& column = actuators_.*kColumns[q];
    for (std::size_t i = 0; i < column.size(); ++i) {
      column[i] = actuatorStates_[q].empty() ? kAbsent : deviceState.get(actuatorStates_[q][i]);
    }
  }
  plugin_->toJoints(actuators_, joints_);
  for (std::size_t q = 0; q < kColumns.size(); ++q) {
    for (std::size_t i = 0; i < jointStates_[q].size(); ++i) {
      state.set(jointStates_[q][i], (joints_.*kColumns[q]).at(i));
    }
  }
}

bool TransmissionLink::modesToActuators(const roco::NamedCommand& command, roco::NamedCommand& deviceCommand) const {
  bool isOneMode = true;
  for (std::size_t q = 0; q < kColumns.size(); ++q) {
    const auto count = static_cast<std::size_t>(
        std::ranges::count_if(jointCommands_[q], [&](auto handle) { return command.isSet(handle); }));
    isOneMode = isOneMode && (count == 0 || count == jointCommands_[q].size());
    for (const roco::CommandHandle handle : actuatorCommands_[q]) {
      count > 0 ? deviceCommand.set(handle, 0.0) : deviceCommand.unset(handle);
    }
  }
  return isOneMode;
}

detail::Outcome TransmissionLink::toActuators(const roco::NamedCommand& command, roco::NamedCommand& deviceCommand) {
  if (!modesToActuators(command, deviceCommand)) {
    return {detail::FaultKind::ReturnedFalse, {}};
  }
  for (std::size_t q = 0; q < kColumns.size(); ++q) {
    std::vector<double>& column = joints_.*kColumns[q];
    for (std::size_t i = 0; i < column.size(); ++i) {
      column[i] = jointCommands_[q].empty() ? kAbsent : command.get(jointCommands_[q][i]).value_or(kAbsent);
    }
  }
  plugin_->toActuators(joints_, actuators_);
  for (std::size_t q = 0; q < kColumns.size(); ++q) {
    for (std::size_t i = 0; i < actuatorCommands_[q].size() && deviceCommand.isSet(actuatorCommands_[q][i]); ++i) {
      const double value = (actuators_.*kColumns[q]).at(i);
      if (!std::isfinite(value)) {
        return {detail::FaultKind::InvalidCommand, {"toActuators gave an actuator a command that is not finite"}};
      }
      deviceCommand.set(actuatorCommands_[q][i], deviceCommand.range(actuatorCommands_[q][i]).clamp(value));
    }
  }
  return {};
}

}  // namespace rocoma
