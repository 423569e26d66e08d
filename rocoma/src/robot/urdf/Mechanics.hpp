// What a URDF says about masses and mechanisms. One thread at a time; never the control thread.
#pragma once

#include <urdf_model/model.h>

#include "robot/hardware/RobotDescription.hpp"

namespace rocoma {

/// Adds the links, and which joints slide or are fingers, to `robot.facts`. The mimics must be final.
void readMechanics(const urdf::ModelInterface& model, RobotDescription& robot);

/// Narrows each joint that leads a mimic joint, so that the mimic joint keeps its limits too. A limit that is in
/// `described` and has been turned off since stays off. `origin` begins a warning.
void applyMimicLimits(RobotDescription& robot, const std::map<std::string, roco::JointLimits>& described,
                      const std::string& origin);

}  // namespace rocoma
