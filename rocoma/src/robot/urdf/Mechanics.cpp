#include "robot/urdf/Mechanics.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "message_logger/message_logger.hpp"

namespace rocoma {
namespace {

/// A joint that slides no further than this, with no joint beyond it, is a finger.
constexpr double kLongestFingerTravel = 0.15;  // m

Pose toPose(const urdf::Pose& pose) {
  return {{pose.position.x, pose.position.y, pose.position.z},
          {pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.rotation.w}};
}

Link toLink(const urdf::Link& source, std::optional<std::size_t> parent) {
  Link link{parent};
  if (const auto& joint = source.parent_joint) {
    link.jointName = joint->name;
    link.origin = toPose(joint->parent_to_joint_origin_transform);
    const bool hasAxis = std::hypot(joint->axis.x, joint->axis.y, joint->axis.z) > 0.0;
    link.axis = hasAxis ? std::array{joint->axis.x, joint->axis.y, joint->axis.z} : std::array{1.0, 0.0, 0.0};
    if (joint->type == urdf::Joint::REVOLUTE || joint->type == urdf::Joint::CONTINUOUS) {
      link.joint = Link::Joint::Revolute;
    } else if (joint->type == urdf::Joint::PRISMATIC) {
      link.joint = Link::Joint::Prismatic;
    }
  }
  if (const auto& inertial = source.inertial) {
    link.mass = inertial->mass;
    link.centre = toPose(inertial->origin);
    link.inertia = {inertial->ixx, inertial->iyy, inertial->izz, inertial->ixy, inertial->ixz, inertial->iyz};
  }
  return link;
}

/// A joint is a finger if no commanded joint lies beyond it, and it leads a mimic joint, slides a short way, or has a
/// finger's name.
void findFingers(RobotDescription& robot) {
  std::set<std::string> followers;
  std::set<std::string> leaders;
  for (const roco::MimicInfo& mimic : robot.mimics) {
    followers.insert(mimic.joint);
    leaders.insert(mimic.leader);
  }
  const std::vector<Link>& links = robot.facts.links;
  std::vector<bool> carriesJoint(links.size());
  for (std::size_t i = links.size(); i-- > 1;) {
    const Link& link = links[i];
    const bool moves = link.joint != Link::Joint::Fixed;
    if (carriesJoint[i] || (moves && !followers.contains(link.jointName))) {
      carriesJoint[link.parent.value_or(0)] = true;
    }
    if (moves) {
      const roco::Range& range = robot.joints.at(link.jointName).position;
      JointFacts& facts = robot.facts.joints[link.jointName];
      facts.slides = link.joint == Link::Joint::Prismatic;
      facts.isFinger = !carriesJoint[i] && (leaders.contains(link.jointName) || hasFingersName(link.jointName) ||
                                            (facts.slides && range.max - range.min <= kLongestFingerTravel));
    }
  }
}

}  // namespace

void readMechanics(const urdf::ModelInterface& model, RobotDescription& robot) {
  std::vector<const urdf::Link*> order = {model.getRoot().get()};
  robot.facts.links = {toLink(*order.front(), std::nullopt)};
  for (std::size_t parent = 0; parent < order.size(); ++parent) {
    for (const auto& joint : order[parent]->child_joints) {
      // A link with two parents is listed under both, and that may close a circle.
      if (const urdf::Link& child = *model.getLink(joint->child_link_name); child.parent_joint == joint) {
        order.push_back(&child);
        robot.facts.links.push_back(toLink(child, parent));
        robot.facts.isBaseFloating = robot.facts.isBaseFloating || joint->type == urdf::Joint::FLOATING;
      }
    }
  }
  robot.facts.mimics = robot.mimics;
  findFingers(robot);
}

void applyMimicLimits(RobotDescription& robot, const std::map<std::string, roco::JointLimits>& described,
                      const std::string& origin) {
  for (const roco::MimicInfo& mimic : robot.mimics) {
    if (mimic.multiplier == 0.0 || !robot.joints.contains(mimic.leader)) {
      continue;
    }
    const auto ofLeader = [&](const roco::Range& range, double offset) {
      const auto [min, max] =
          std::minmax({(range.min - offset) / mimic.multiplier, (range.max - offset) / mimic.multiplier});
      return roco::Range{min, max};
    };
    const roco::JointLimits& own = robot.joints.at(mimic.joint);
    roco::JointLimits& leader = robot.joints.at(mimic.leader);
    const auto isOff = [&](roco::Range roco::JointLimits::*range) {
      return std::isinf((leader.*range).max) && std::isfinite((described.at(mimic.leader).*range).max);
    };
    if (!isOff(&roco::JointLimits::velocity)) {
      leader.velocity = leader.velocity.intersection(ofLeader(own.velocity, 0.0));
    }
    if (isOff(&roco::JointLimits::position)) {
      continue;
    }
    if (const roco::Range both = leader.position.intersection(ofLeader(own.position, mimic.offset));
        both.min < both.max) {
      leader.position = both;
      leader.isContinuous = leader.isContinuous && own.isContinuous;
    } else {
      MELO_WARN_STREAM(origin << "the range of '" << mimic.joint << "' would leave '" << mimic.leader
                              << "', which it mimics, no room to move, so that range is not applied");
    }
  }
}

}  // namespace rocoma
