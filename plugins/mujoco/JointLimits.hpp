#pragma once

#include <mujoco/mujoco.h>
#include <roco/roco.hpp>

namespace rocoma_plugins {

/// The limits of a hinge or a slide. The effort is what the model's actuators can give it, within `effortOfJoint`.
roco::JointLimits limitsOf(const mjModel& model, std::ptrdiff_t joint, const roco::Range& effortOfJoint);

}  // namespace rocoma_plugins
