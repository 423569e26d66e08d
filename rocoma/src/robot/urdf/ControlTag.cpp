#include "robot/urdf/ControlTag.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "robot/urdf/TransmissionTag.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using roco::InterfaceInfo;
using roco::PartInfo;
using text::quote;

constexpr int kMaxInterfaceSize = 1024;

void readInterface(const XmlElement& element, std::vector<InterfaceInfo>& interfaces) {
  element.warnOfUnknown({"param", "limits"});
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
  element.warnOfUnknown({"command_interface", "state_interface", "param", "limits"});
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

/// In ros2_control these limits are magnitudes, so one bound also limits the other direction.
void completeSymmetricRange(const XmlElement& joint, InterfaceInfo& command) {
  static const std::set<std::string> kMagnitudes = {"velocity", "acceleration", "effort", "torque", "force", "current"};
  roco::Range& range = command.range;
  if (!kMagnitudes.contains(command.name) || range.min >= 0.0 || range.max <= 0.0 || range.min == -range.max) {
    return;
  }
  if (std::isinf(range.min) || std::isinf(range.max)) {
    range = roco::Range::symmetric(std::min(-range.min, range.max));
  } else if (command.name != "acceleration") {
    joint.warn("the min and max of its " + command.name +
               " both apply; ros2_control uses the smaller in both directions");
  }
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
    completeSymmetricRange(element, command);
    if (const auto range = ranges.find(command.name); range != ranges.end()) {
      command.range = *range->second = isUnlimited ? roco::Range() : range->second->intersection(command.range);
    } else if (isUnlimited) {
      command.range = {};
    } else if (command.name == "acceleration" && command.range.min < 0.0 && command.range.max > 0.0) {
      limits.acceleration = std::min(-command.range.min, command.range.max);
    }
  }
  if (limits.position.isEmpty() || !limits.velocity.contains(0.0) || !limits.effort.contains(0.0)) {
    element.refuse("its min and max, together with the URDF's limit, leave it no way to stand still");
  }
  limits.isContinuous = limits.isContinuous && std::isinf(limits.position.min) && std::isinf(limits.position.max);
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
    element.refuse(R"(it has mimic="true", and the URDF's joint has no mimic element)");
  }
  if (mimics && !joint.commands.empty()) {
    element.refuse(R"(a mimic joint takes no command; remove its command interfaces, or set mimic="false")");
  }
  if (hasMimicElement && !mimics) {
    robot.mimics.erase(mimic);
  }
  mergeLimits(element, joint, limits->second);
  return joint;
}

}  // namespace

void readControlTag(const XmlElement& tag, RobotDescription& robot) {
  tag.allowOnly({"hardware", "joint", "sensor", "gpio", "transmission", "properties"});
  const std::vector<XmlElement> hardware = tag.children("hardware");
  if (hardware.size() != 1) {
    tag.refuse("it needs exactly one hardware element");
  }
  hardware.front().warnOfUnknown({"plugin", "param", "group"});
  const roco::Parameters values = tag.values();
  ComponentSpec component{tag.name(), hardware.front().values({"plugin"}).get<std::string>("plugin"), tag.where(),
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
  readTransmissions(tag, robot, component);

  const std::size_t type = values.choose("type", {"system", "actuator", "sensor"}, 0);
  const auto commanded =
      std::ranges::count_if(component.info.joints, [](const PartInfo& joint) { return !joint.commands.empty(); });
  if ((type == 1 && commanded > 1) || (type == 2 && commanded > 0)) {
    tag.refuse(R"(an actuator commands one joint, and a sensor none; set type="system")");
  }
  robot.components.push_back(std::move(component));
}

}  // namespace rocoma
