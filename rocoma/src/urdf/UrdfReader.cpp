#include "urdf/UrdfReader.hpp"

#include <algorithm>

#include <console_bridge/console.h>
#include <urdf_parser/urdf_parser.h>

#include "message_logger/message_logger.hpp"
#include "roco/detail/NearestName.hpp"
#include "urdf/ControlTag.hpp"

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
  // Exporters write zero, or less, where nobody filled a limit in.
  if (joint.limits->velocity > 0.0) {
    limits.velocity = roco::Range::symmetric(joint.limits->velocity);
  }
  if (joint.limits->effort > 0.0) {
    limits.effort = roco::Range::symmetric(joint.limits->effort);
  }
  if (joint.limits->velocity <= 0.0 || joint.limits->effort <= 0.0) {
    MELO_WARN_STREAM(
        element.where() << "a velocity or effort limit of zero is taken as no limit; set one under robot.limits");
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
      element.refuse("it mimics " + roco::detail::quote(mimic.leader) +
                     ", which is missing, fixed, or part of a circle of mimics");
    }
  }
  return mimic;
}

}  // namespace

RobotDescription readUrdf(const UrdfDocument& document) {
  const XmlElement root = document.root();
  urdf::ModelInterfaceSharedPtr model;
  {
    UrdfdomErrors errors;
    model = urdf::parseURDF(document.kinematics());
    if (!model) {
      root.refuse("this is not a valid URDF: " + errors.text);
    }
  }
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
  for (const auto& [name, link] : model->links_) {  // Or a long chain would be destroyed by a recursion as deep.
    link->child_links.clear();
  }
  for (const XmlElement& tag : root.children("ros2_control")) {
    readControlTag(tag, robot);
  }
  return robot;
}

void attachFile(RobotDescription& robot, const UrdfDocument& document) {
  const auto text = std::make_shared<const std::string>(document.text());
  for (ComponentSpec& component : robot.components) {
    component.info.mimics = robot.mimics;
    component.info.descriptionPath = document.file();
    component.info.description = text;
  }
}

}  // namespace rocoma
