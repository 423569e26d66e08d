#include "robot/urdf/UrdfReader.hpp"

#include <algorithm>

#include <console_bridge/console.h>
#include <urdf_parser/urdf_parser.h>

#include "robot/urdf/ControlTag.hpp"
#include "robot/urdf/Mechanics.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

/// Collects what urdfdom would print, for as long as it lives.
class UrdfdomErrors : public console_bridge::OutputHandler {
 public:
  UrdfdomErrors() { console_bridge::useOutputHandler(this); }
  UrdfdomErrors(const UrdfdomErrors&) = delete;
  UrdfdomErrors& operator=(const UrdfdomErrors&) = delete;
  ~UrdfdomErrors() override { console_bridge::restorePreviousOutputHandler(); }

  void log(const std::string& message, console_bridge::LogLevel level, const char* /*file*/, int /*line*/) override {
    if (level >= console_bridge::CONSOLE_BRIDGE_LOG_ERROR) {
      text += (text.empty() ? "" : "; ") + message;
    }
  }

  std::string text;
};

/// Null if it is not valid. `errors` can have text even if it is.
urdf::ModelInterfaceSharedPtr parseMechanism(const std::string& text, std::string& errors) {
  UrdfdomErrors collected;
  urdf::ModelInterfaceSharedPtr model = urdf::parseURDF(text);
  errors = collected.text;
  if (model) {
    for (const auto& [name, link] : model->links_) {  // Or a long chain would be destroyed by a recursion as deep.
      link->child_links.clear();
    }
  }
  return model;
}

/// With its inertias, if they can be used. A robot can still be run without them.
urdf::ModelInterfaceSharedPtr parseWithInertias(const UrdfDocument& document) {
  std::string errors;
  auto model = parseMechanism(document.mechanism(/*withInertias=*/true), errors);
  for (const auto& [name, link] : model ? model->links_ : decltype(model->links_)()) {
    const auto& inertial = link->inertial;
    if (inertial && !(std::min({inertial->mass, inertial->ixx, inertial->iyy, inertial->izz}) >= 0.0)) {
      errors = "the link " + text::quote(name) + " has a negative mass or inertia";
    }
  }
  if (model && errors.empty()) {
    return model;
  }
  const std::string flaw = errors;
  model = parseMechanism(document.mechanism(/*withInertias=*/false), errors);
  if (!model) {
    document.root().refuse("this is not a valid URDF: " + errors);
  }
  document.root().warn("gravity is not computed, since an inertia cannot be used: " + flaw);
  return model;
}

/// An attribute that is left out is no limit, though urdfdom reads it as zero.
void applySoftLimits(const XmlElement& joint, roco::Range& position) {
  for (const XmlElement& safety : joint.children("safety_controller")) {
    const roco::Parameters values = safety.values();
    const roco::Range soft = position.intersection(
        {values.get("soft_lower_limit", position.min), values.get("soft_upper_limit", position.max)});
    if (soft.min < soft.max) {
      position = soft;
    } else if (position.min < position.max) {
      safety.warn("these soft limits leave the joint no room to move, so they are not applied");
    }
  }
}

roco::JointLimits limitsOf(const urdf::Joint& joint, const XmlElement& element) {
  roco::JointLimits limits;
  limits.isContinuous = joint.type == urdf::Joint::CONTINUOUS;
  if (!joint.limits) {
    return limits;
  }
  if (!limits.isContinuous) {
    limits.position = {joint.limits->lower, joint.limits->upper};
  }
  if (limits.position.isEmpty()) {
    element.refuse("its lower limit is above its upper one");
  }
  if (!limits.isContinuous) {
    applySoftLimits(element, limits.position);
  }
  if (limits.position.min == limits.position.max) {
    element.warn("its lower and upper limits are equal, so it cannot move; set them, or make it continuous or fixed");
  }
  for (const auto& [given, range] :
       {std::pair(joint.limits->velocity, &limits.velocity), std::pair(joint.limits->effort, &limits.effort)}) {
    if (given != 0.0) {  // Exporters write zero where nobody has entered a limit.
      *range = roco::Range::symmetric(std::abs(given));
    }
  }
  if (joint.limits->velocity < 0.0 || joint.limits->effort < 0.0) {
    element.warn("a negative velocity or effort limit is taken as its magnitude, as in ros2_control");
  }
  if (joint.limits->velocity == 0.0 || joint.limits->effort == 0.0) {
    element.warn("a velocity or effort limit of zero is taken as no limit; set one under robot.limits");
  }
  return limits;
}

/// Follows a chain of mimics to the joint that leads them all.
roco::MimicInfo mimicOf(const urdf::Joint& joint, const urdf::ModelInterface& model, const XmlElement& element) {
  constexpr int kLongestChain = 64;
  roco::MimicInfo mimic{joint.name, joint.name};
  const urdf::Joint* leader = &joint;
  for (int length = 0; leader->mimic; ++length) {
    mimic = {joint.name, leader->mimic->joint_name, mimic.multiplier * leader->mimic->multiplier,
             mimic.multiplier * leader->mimic->offset + mimic.offset};
    leader = model.getJoint(mimic.leader).get();
    if (leader == nullptr || leader->type == urdf::Joint::FIXED || length == kLongestChain) {
      element.refuse("it mimics " + text::quote(mimic.leader) +
                     ", which is missing, fixed, or part of a circle of mimics");
    }
  }
  return mimic;
}

}  // namespace

RobotDescription readUrdf(const UrdfDocument& document) {
  const XmlElement root = document.root();
  const urdf::ModelInterfaceSharedPtr model = parseWithInertias(document);
  RobotDescription robot;
  robot.name = root.name();
  for (const XmlElement& element : root.children("joint")) {
    const urdf::Joint& joint = *model->getJoint(element.name());
    if (joint.type == urdf::Joint::REVOLUTE || joint.type == urdf::Joint::CONTINUOUS ||
        joint.type == urdf::Joint::PRISMATIC) {
      robot.joints[joint.name] = limitsOf(joint, element);
      robot.jointOrder.push_back(joint.name);
      if (joint.mimic) {
        robot.mimics.push_back(mimicOf(joint, *model, element));
      }
    }
  }
  const auto described = robot.joints;
  for (const XmlElement& tag : root.children("ros2_control")) {
    readControlTag(tag, robot);
  }
  applyMimicLimits(robot, described, root.where());
  readMechanics(*model, robot);
  return robot;
}

void attachFile(RobotDescription& robot, const UrdfDocument& document) {
  const auto text = std::make_shared<const std::string>(document.text());
  for (ComponentSpec& component : robot.components) {
    component.info.mimics = robot.mimics;
    component.info.jointLimits = robot.joints;
    component.info.descriptionPath = document.file();
    component.info.description = text;
  }
}

}  // namespace rocoma
