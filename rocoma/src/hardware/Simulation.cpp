#include "hardware/Simulation.hpp"

#include <set>

#include "message_logger/message_logger.hpp"

namespace rocoma {
namespace {

ComponentSpec everyJointOf(const RobotDescription& robot) {
  std::set<std::string> mimics;
  for (const roco::MimicInfo& mimic : robot.mimics) {
    mimics.insert(mimic.joint);
  }
  const std::vector<roco::InterfaceInfo> interfaces = {{"position"}, {"velocity"}, {"effort"}};
  ComponentSpec component{"simulation"};
  for (const std::string& name : robot.jointOrder) {
    if (!mimics.contains(name)) {
      component.info.joints.push_back({name, interfaces, interfaces, {}, robot.joints.at(name)});
    }
  }
  return component;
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

void simulate(RobotDescription& robot, Simulator simulator, const roco::Parameters& parameters,
              const std::string& origin) {
  if (robot.components.empty()) {
    robot.components = {everyJointOf(robot)};
  } else if (simulator == Simulator::MuJoCo) {
    robot.components = {asOneSystem(robot.components)};
  }
  const roco::Parameters positions = parameters["initial_positions"];
  for (ComponentSpec& component : robot.components) {
    component.plugin = simulator == Simulator::Mock ? "GenericSystem" : "MuJoCo";
    component.parameters = parameters;
    component.origin = component.origin.empty() ? origin : component.origin;
    for (roco::PartInfo& joint : component.info.joints) {
      setInitialPosition(joint, positions);
    }
  }
}

}  // namespace rocoma
