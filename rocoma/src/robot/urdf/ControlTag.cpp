#include "robot/urdf/ControlTag.hpp"

#include <algorithm>
#include <set>

#include "text/Names.hpp"

namespace rocoma {
namespace {

using roco::InterfaceInfo;
using roco::PartInfo;
using text::quote;

constexpr int kMaxInterfaceSize = 1024;

void readInterface(const XmlElement& element, std::vector<InterfaceInfo>& interfaces) {
  element.allowOnly({"param", "limits"});
  InterfaceInfo info{element.name(), {}, std::nullopt, element.parameters()};
  const roco::Parameters values = element.values();
  const bool isBool = values.get<std::string>("data_type", "double") == "bool";
  info.range = {info.parameters.get("min", isBool ? 0.0 : info.range.min),
                info.parameters.get("max", isBool ? 1.0 : info.range.max)};
  if (info.range.isEmpty()) {
    element.refuse("its min is above its max");
  }
  if (info.parameters.has("initial_value")) {
    const roco::Parameters initial = info.parameters["initial_value"];
    const bool isWord = isBool && initial.as<std::string>().find_first_of("01") == std::string::npos;
    info.initialValue = isWord ? static_cast<double>(initial.as<bool>()) : initial.as<double>();
  }
  const int size = values.get("size", 1, 1, kMaxInterfaceSize);
  if (std::ranges::find(interfaces, info.name, &InterfaceInfo::name) != interfaces.end()) {
    element.refuse("this interface is listed twice; remove one");
  }
  for (int i = 0; i < size; ++i) {
    interfaces.push_back(info);
    interfaces.back().name += size == 1 ? "" : "." + std::to_string(i);
  }
}

PartInfo readPart(const XmlElement& element) {
  element.allowOnly({"command_interface", "state_interface", "param", "limits"});
  PartInfo part{element.name(), {}, {}, element.parameters(), {}};
  for (const XmlElement& interface : element.children("state_interface")) {
    readInterface(interface, part.states);
  }
  for (const XmlElement& interface : element.children("command_interface")) {
    readInterface(interface, part.commands);
  }
  return part;
}

bool areLimitsOff(const XmlElement& element) {
  return std::ranges::any_of(element.children("limits"),
                             [](const XmlElement& limits) { return !limits.values().get("enable", true); });
}

/// The URDF's limits and the interfaces' ranges become one, which both then have.
void mergeLimits(const XmlElement& element, PartInfo& joint, roco::JointLimits& limits) {
  const std::map<std::string, roco::Range*> ranges = {{"position", &limits.position},
                                                      {"velocity", &limits.velocity},
                                                      {"effort", &limits.effort},
                                                      {"torque", &limits.effort},
                                                      {"force", &limits.effort}};
  std::set<std::string> unlimited;
  for (const XmlElement& interface : element.children("command_interface")) {
    if (areLimitsOff(element) || areLimitsOff(interface)) {
      unlimited.insert(interface.name());
    }
  }
  if (areLimitsOff(element)) {
    limits = {.isContinuous = limits.isContinuous};
  }
  for (InterfaceInfo& command : joint.commands) {
    const bool isUnlimited = unlimited.contains(command.name);
    if (const auto range = ranges.find(command.name); range != ranges.end()) {
      const bool isFree = isUnlimited || (command.name == "position" && limits.isContinuous);
      command.range = *range->second = isFree ? roco::Range() : range->second->intersection(command.range);
    } else if (isUnlimited) {
      command.range = {};
    } else if (command.name == "acceleration" && command.range.min < 0.0 && command.range.max > 0.0) {
      limits.acceleration = std::min(-command.range.min, command.range.max);
    }
  }
  if (limits.position.isEmpty() || !limits.velocity.contains(0.0) || !limits.effort.contains(0.0)) {
    element.refuse("its min and max, together with the URDF's limit, leave it no way to stand still");
  }
  joint.limits = limits;
}

PartInfo readJoint(const XmlElement& element, RobotDescription& robot) {
  PartInfo joint = readPart(element);
  const auto limits = robot.joints.find(joint.name);
  if (limits == robot.joints.end()) {
    std::vector<std::string> names;
    std::ranges::transform(robot.joints, std::back_inserter(names), [](const auto& entry) { return entry.first; });
    element.refuse("the URDF has no such joint, or it is fixed; " + text::suggest(joint.name, names));
  }
  const auto mimic = std::ranges::find(robot.mimics, joint.name, &roco::MimicInfo::joint);
  const bool hasMimicElement = mimic != robot.mimics.end();
  const bool mimics = element.values().get("mimic", hasMimicElement);
  if (mimics && !hasMimicElement) {
    element.refuse(R"(it says mimic="true", and the URDF's joint has no mimic element)");
  }
  if (mimics && !joint.commands.empty()) {
    element.refuse(R"(a mimic joint takes no command; remove its command interfaces, or say mimic="false")");
  }
  if (hasMimicElement && !mimics) {
    robot.mimics.erase(mimic);
  }
  mergeLimits(element, joint, limits->second);
  return joint;
}

/// In the order of their roles: `joint1`, `joint2` and so on.
std::vector<roco::TransmissionEnd> readEnds(const XmlElement& transmission, const std::string& tag) {
  const std::vector<XmlElement> elements = transmission.children(tag.c_str());
  if (elements.empty()) {
    transmission.refuse("it needs at least one " + tag);
  }
  std::vector<std::string> roles;
  while (roles.size() < elements.size()) {
    roles.push_back(tag + std::to_string(roles.size() + 1));
  }
  std::vector<roco::TransmissionEnd> ends(elements.size());
  for (const XmlElement& element : elements) {
    element.allowOnly({"mechanical_reduction", "offset"});
    const roco::Parameters values = element.values();
    roco::TransmissionEnd& end = ends.at(elements.size() == 1 ? 0 : values.choose("role", roles, 0));
    if (!end.name.empty() || (elements.size() > 1 && !values.has("role"))) {
      element.refuse("each " + tag + " needs a role of its own, from " + roles.front() + " to " + roles.back());
    }
    end = {element.name(), values.get("mechanical_reduction", 1.0), values.get("offset", 0.0)};
    if (end.reduction == 0.0) {
      values["mechanical_reduction"].refuse("a reduction cannot be zero");
    }
  }
  return ends;
}

void readTransmissions(const XmlElement& tag, ComponentSpec& component) {
  std::set<std::string> undriven;
  for (const PartInfo& joint : component.info.joints) {
    undriven.insert(joint.name);
  }
  for (const XmlElement& element : tag.children("transmission")) {
    element.allowOnly({"plugin", "joint", "actuator", "param"});
    const TransmissionSpec& spec = component.transmissions.emplace_back(
        TransmissionSpec{element.name(),
                         element.values().get<std::string>("plugin"),
                         element.where(),
                         {readEnds(element, "joint"), readEnds(element, "actuator")},
                         element.parameters()});
    for (const roco::TransmissionEnd& joint : spec.info.joints) {
      if (undriven.erase(joint.name) == 0) {
        element.refuse("the joint " + quote(joint.name) +
                       " is not one of this component's, or has a transmission already");
      }
    }
  }
}

}  // namespace

void readControlTag(const XmlElement& tag, RobotDescription& robot) {
  tag.allowOnly({"hardware", "joint", "sensor", "gpio", "transmission", "properties"});
  const std::vector<XmlElement> hardware = tag.children("hardware");
  if (hardware.size() != 1) {
    tag.refuse("it needs exactly one hardware element");
  }
  const roco::Parameters values = tag.values();
  ComponentSpec component{tag.name(), hardware.front().values().get<std::string>("plugin"), tag.where(),
                          hardware.front().parameters()};
  component.hasOwnThread = values.get("is_async", false);
  if (const double rate = values.get("rw_rate", 0.0, 0.0, 1e6); rate > 0.0) {
    component.rate = std::max(rate, 1e-3);
  }
  for (const XmlElement& joint : tag.children("joint")) {
    component.info.joints.push_back(readJoint(joint, robot));
  }
  for (const XmlElement& sensor : tag.children("sensor")) {
    component.info.sensors.push_back(readPart(sensor));
  }
  for (const XmlElement& gpio : tag.children("gpio")) {
    component.info.gpios.push_back(readPart(gpio));
  }
  readTransmissions(tag, component);

  const std::size_t type = values.choose("type", {"system", "actuator", "sensor"}, 0);
  const auto commanded =
      std::ranges::count_if(component.info.joints, [](const PartInfo& joint) { return !joint.commands.empty(); });
  if ((type == 1 && commanded > 1) || (type == 2 && commanded > 0)) {
    tag.refuse(R"(an actuator commands one joint, and a sensor none; say type="system")");
  }
  robot.components.push_back(std::move(component));
}

}  // namespace rocoma
