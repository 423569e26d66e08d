#include "robot/urdf/TransmissionTag.hpp"

#include <algorithm>
#include <set>

#include "text/Names.hpp"

namespace rocoma {
namespace {

using roco::TransmissionEnd;
using text::quote;

/// ros2_control ignores a misspelt or misplaced reduction or offset, so nobody knows whether its value is meant.
void refuseAmbiguousValues(const XmlElement& parent, const std::vector<std::string>& known,
                           const TransmissionEnd& used) {
  for (const XmlElement& child : parent.warnOfUnknown(known)) {
    const auto meant = text::nearestName(child.tag(), {"mechanical_reduction", "offset"});
    if (meant && child.text().as<double>() != (*meant == "offset" ? used.offset : used.reduction)) {
      child.refuse("ros2_control ignores this element, so its value is ambiguous; remove it, or write it as " + *meant +
                   " inside a joint or an actuator");
    }
  }
}

/// In the order of their roles: `joint1`, `joint2` and so on.
std::vector<TransmissionEnd> readEnds(const XmlElement& transmission, const std::string& tag) {
  const std::vector<XmlElement> elements = transmission.children(tag.c_str());
  std::vector<std::string> roles;
  while (roles.size() < elements.size()) {
    roles.push_back(tag + std::to_string(roles.size() + 1));
  }
  std::vector<TransmissionEnd> ends(elements.size());
  for (const XmlElement& element : elements) {
    const std::vector<std::string> known = {"mechanical_reduction", "offset"};
    const roco::Parameters values = element.values(known);
    TransmissionEnd& end = ends.at(elements.size() == 1 ? 0 : values.choose("role", roles, 0));
    if (!end.name.empty() || (elements.size() > 1 && !values.has("role"))) {
      element.refuse("each " + tag + " needs a role of its own, from " + roles.front() + " to " + roles.back());
    }
    end = {element.name(), values.get("mechanical_reduction", 1.0), values.get("offset", 0.0)};
    if (end.reduction == 0.0) {
      values["mechanical_reduction"].refuse("a reduction cannot be zero");
    }
    refuseAmbiguousValues(element, known, end);
  }
  if (!std::ranges::equal(ends, elements, {}, &TransmissionEnd::name, &XmlElement::name) ||
      !std::ranges::is_sorted(ends, {}, &TransmissionEnd::name)) {
    transmission.warn("its " + tag + "s are ordered by role here, but ros2_control ignores roles: it takes the " +
                      "reductions in the order of the elements, and the names in alphabetical order; check the result");
  }
  return ends;
}

/// Actuators are interfaces of the robot here. In ros2_control they are not, so their names may repeat there.
void makeNamesUnique(TransmissionSpec& spec, std::set<std::string>& taken) {
  for (TransmissionEnd& actuator : spec.info.actuators) {
    while (!taken.insert(actuator.name).second) {
      actuator.name.insert(0, spec.name + "_");
    }
  }
}

}  // namespace

void readTransmissions(const XmlElement& tag, const RobotDescription& robot, ComponentSpec& component) {
  std::set<std::string> undriven;
  for (const roco::PartInfo& joint : component.info.joints) {
    undriven.insert(joint.name);
  }
  std::set<std::string> taken(robot.jointOrder.begin(), robot.jointOrder.end());
  for (const ComponentSpec& other : robot.components) {
    for (const TransmissionSpec& spec : other.transmissions) {
      std::ranges::transform(spec.info.actuators, std::inserter(taken, taken.end()), &TransmissionEnd::name);
    }
  }
  for (const XmlElement& element : tag.children("transmission")) {
    refuseAmbiguousValues(element, {"plugin", "joint", "actuator", "param"}, {});
    TransmissionSpec& spec = component.transmissions.emplace_back(
        TransmissionSpec{element.name(),
                         element.values({"plugin"}).get<std::string>("plugin"),
                         element.where(),
                         {readEnds(element, "joint"), readEnds(element, "actuator")},
                         element.parameters()});
    if (spec.info.actuators.empty() && spec.info.joints.size() == 1) {  // As in ros2_control.
      spec.info.actuators.push_back({"actuator1"});
    }
    if (spec.info.joints.empty() || spec.info.actuators.empty()) {
      element.refuse("it needs at least one joint and one actuator");
    }
    makeNamesUnique(spec, taken);
    for (const TransmissionEnd& joint : spec.info.joints) {
      if (undriven.erase(joint.name) == 0) {
        element.refuse("the joint " + quote(joint.name) +
                       " is not one of this component's, or has a transmission already");
      }
    }
  }
}

}  // namespace rocoma
