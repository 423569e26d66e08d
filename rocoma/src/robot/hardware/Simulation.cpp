#include "robot/hardware/Simulation.hpp"

#include <algorithm>
#include <set>
#include <span>

#include "message_logger/message_logger.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

constexpr double kLargestGain = 1e9;

const std::vector<std::string> kUsualInterfaces = {"position", "velocity", "effort"};

/// The names of the commands that a joint can be asked to have. It has at most one of each row.
const std::vector<std::vector<std::string>> kKindsOfCommand = {
    {"position"}, {"velocity"}, {"effort", "torque", "force", "current"}, {"kp", "stiffness"}, {"kd", "damping"}};
constexpr std::size_t kEffortKind = 2;

/// The number of its row, or the number of rows.
std::size_t kindOfCommand(const std::string& name) {
  return static_cast<std::size_t>(
      std::ranges::find_if(kKindsOfCommand, [&](const auto& row) { return std::ranges::count(row, name) != 0; }) -
      kKindsOfCommand.begin());
}

std::vector<std::string> requestedCommands(const roco::Parameters& parameters) {
  const auto names = parameters.get("command_interfaces", kUsualInterfaces);
  const roco::Parameters list = parameters["command_interfaces"];
  std::map<std::size_t, std::string> taken;
  for (const std::string& name : names) {
    const std::size_t kind = kindOfCommand(name);
    if (kind == kKindsOfCommand.size()) {
      std::vector<std::string> known;
      for (const auto& row : kKindsOfCommand) {
        known.insert(known.end(), row.begin(), row.end());
      }
      list.refuse("a simulated joint has no command " + text::quote(name) + "; " + text::suggest(name, known));
    }
    if (!taken.emplace(kind, name).second) {
      list.refuse(text::quote(taken.at(kind)) + " and " + text::quote(name) + " mean the same; list one of them");
    }
  }
  if (taken.empty() || taken.begin()->first > kEffortKind) {
    list.refuse("a joint needs a position, velocity or effort command");
  }
  return names;
}

roco::InterfaceInfo describeCommand(const std::string& name, const roco::PartInfo& joint,
                                    const roco::Parameters& gains) {
  roco::InterfaceInfo command{name};
  if (const std::size_t kind = kindOfCommand(name); kind == kEffortKind) {
    command.range = joint.limits.effort;
  } else if (kind > kEffortKind) {
    command.range.min = 0.0;
    for (const roco::Parameters& source : {gains, gains[joint.name]}) {
      if (source.has(name)) {
        command.initialValue = source.get(name, 0.0, 0.0, kLargestGain);
      }
    }
  }
  return command;
}

ComponentSpec everyJointOf(const RobotDescription& robot, const roco::Parameters& parameters) {
  std::set<std::string> mimics;
  for (const roco::MimicInfo& mimic : robot.mimics) {
    mimics.insert(mimic.joint);
  }
  const std::vector<roco::InterfaceInfo> states = {{"position"}, {"velocity"}, {"effort"}};
  const std::vector<std::string> commands = requestedCommands(parameters);
  ComponentSpec component{"simulation"};
  for (const std::string& name : robot.jointOrder) {
    if (!mimics.contains(name)) {
      roco::PartInfo& joint =
          component.info.joints.emplace_back(roco::PartInfo{name, states, {}, {}, robot.joints.at(name)});
      for (const std::string& command : commands) {
        joint.commands.push_back(describeCommand(command, joint, parameters["initial_gains"]));
      }
    }
  }
  return component;
}

bool hasTransmission(const ComponentSpec& component, const std::string& joint) {
  return std::ranges::any_of(component.transmissions, [&](const TransmissionSpec& transmission) {
    return std::ranges::count(transmission.info.joints, joint, &roco::TransmissionEnd::name) != 0;
  });
}

/// Moves each part to the first component that commands it. A name that both have stays, and is refused later.
void joinParts(const std::vector<ComponentSpec*>& components, std::vector<roco::PartInfo> roco::HardwareInfo::*parts) {
  std::map<std::string, roco::PartInfo*> commanded;
  for (ComponentSpec* component : components) {
    for (roco::PartInfo& part : component->info.*parts) {
      if (!part.commands.empty()) {
        commanded.emplace(part.name, &part);
      }
    }
  }
  for (ComponentSpec* component : components) {
    for (roco::PartInfo& part : component->info.*parts) {
      if (!commanded.contains(part.name) || commanded.at(part.name) == &part ||
          hasTransmission(*component, part.name)) {
        continue;
      }
      for (const auto kind : {&roco::PartInfo::states, &roco::PartInfo::commands}) {
        std::vector<roco::InterfaceInfo>& target = commanded.at(part.name)->*kind;
        std::erase_if(part.*kind, [&](const roco::InterfaceInfo& interface) {
          return std::ranges::count(target, interface.name, &roco::InterfaceInfo::name) == 0 &&
                 (target.push_back(interface), true);
        });
      }
    }
  }
  for (ComponentSpec* component : components) {
    std::erase_if(component->info.*parts, [&](const roco::PartInfo& part) {
      return commanded.contains(part.name) && part.states.empty() && part.commands.empty();
    });
  }
}

/// The robot computes those states of a mimic joint that no component gives.
void leaveOutMimicStates(const RobotDescription& robot, ComponentSpec& component) {
  const auto isListed = [&](const std::string& joint, const std::string& quantity) {
    return std::ranges::any_of(robot.components, [&](const ComponentSpec& other) {
      const auto part = std::ranges::find(other.info.joints, joint, &roco::PartInfo::name);
      return part != other.info.joints.end() && std::ranges::count(part->states, quantity, &roco::InterfaceInfo::name);
    });
  };
  for (roco::PartInfo& joint : component.info.joints) {
    const auto mimic = std::ranges::find(robot.mimics, joint.name, &roco::MimicInfo::joint);
    if (mimic != robot.mimics.end() && !hasTransmission(component, joint.name)) {
      std::erase_if(joint.states, [&](const roco::InterfaceInfo& state) {
        return (state.name == "position" || state.name == "velocity") && isListed(mimic->leader, state.name);
      });
    }
  }
}

/// Physics is one system, and works on the joints, so transmissions and rates fall away.
ComponentSpec asOneSystem(const std::vector<ComponentSpec>& components) {
  ComponentSpec whole{"simulation"};
  for (const ComponentSpec& component : components) {
    for (const auto parts : {&roco::HardwareInfo::joints, &roco::HardwareInfo::sensors, &roco::HardwareInfo::gpios}) {
      (whole.info.*parts)
          .insert((whole.info.*parts).end(), (component.info.*parts).begin(), (component.info.*parts).end());
    }
  }
  return whole;
}

void setInitialPosition(roco::PartInfo& joint, const roco::Parameters& positions) {
  for (roco::InterfaceInfo& state : joint.states) {
    if (state.name == "position") {
      state.initialValue = positions.get(joint.name, state.initialValue.value_or(joint.limits.position.clamp(0.0)));
      if (!joint.limits.position.contains(*state.initialValue)) {  // Allowed, since a real robot can start there too.
        MELO_WARN("the joint '%s' starts at %g, outside its range of %g to %g", joint.name.c_str(), *state.initialValue,
                  joint.limits.position.min, joint.limits.position.max);
      }
    }
  }
}

}  // namespace

void joinSimulatedComponents(RobotDescription& robot, const Simulator& simulator) {
  std::vector<ComponentSpec*> simulated;
  for (ComponentSpec& component : robot.components) {
    if (pluginNameIn(component.plugin) == simulator.plugin) {
      simulated.push_back(&component);
    }
  }
  joinParts(simulated, &roco::HardwareInfo::joints);
  joinParts(simulated, &roco::HardwareInfo::gpios);
  for (ComponentSpec* component : std::span(simulated).first(simulator.hasPhysics ? 0 : simulated.size())) {
    leaveOutMimicStates(robot, *component);
  }
}

void simulate(RobotDescription& robot, const Simulator& simulator, const roco::Parameters& parameters,
              const std::string& origin) {
  for (const char* key : {"command_interfaces", "initial_gains"}) {
    if (!robot.components.empty() && parameters.has(key)) {
      parameters[key].refuse("the description's ros2_control tag says this; change it there, and remove this key");
    }
  }
  if (robot.components.empty()) {
    robot.components = {everyJointOf(robot, parameters)};
  }
  for (ComponentSpec& component : robot.components) {
    component.plugin = simulator.plugin;
    component.transmissions.resize(simulator.hasPhysics ? 0 : component.transmissions.size());
  }
  joinSimulatedComponents(robot, simulator);
  if (simulator.hasPhysics) {
    robot.components = {asOneSystem(robot.components)};
  }
  const roco::Parameters positions = parameters["initial_positions"];
  for (ComponentSpec& component : robot.components) {
    component.plugin = simulator.plugin;
    component.parameters = parameters;
    component.origin = component.origin.empty() ? origin : component.origin;
    for (roco::PartInfo& joint : component.info.joints) {
      setInitialPosition(joint, positions);
    }
  }
}

}  // namespace rocoma
