#include "JointLimits.hpp"

#include <algorithm>
#include <optional>

namespace rocoma_plugins {
namespace {

roco::Range rangeAt(const mjtNum* pairs, std::ptrdiff_t index) { return {pairs[2 * index], pairs[2 * index + 1]}; }

roco::Range scaled(const roco::Range& range, double factor) {
  if (factor == 0.0) {  // The range can be infinite.
    return {0.0, 0.0};
  }
  return {std::min(range.min * factor, range.max * factor), std::max(range.min * factor, range.max * factor)};
}

roco::Range clamped(const roco::Range& range, const roco::Range& bounds) {
  return {bounds.clamp(range.min), bounds.clamp(range.max)};
}

/// Before the gear. The control range limits the force only of a motor: that of a servo is a position or a speed.
roco::Range forceOf(const mjModel& model, std::ptrdiff_t actuator) {
  const int dynamics = model.actuator_dyntype[actuator];
  const bool isMotor = model.actuator_gaintype[actuator] == mjGAIN_FIXED &&
                       model.actuator_biastype[actuator] == mjBIAS_NONE && dynamics != mjDYN_INTEGRATOR &&
                       dynamics != mjDYN_USER;
#if mjVERSION_HEADER >= 300
  const bool isPlugin = model.actuator_plugin[actuator] >= 0;
#else
  const bool isPlugin = false;
#endif
  roco::Range force;
  if (isMotor && !isPlugin && model.actuator_ctrllimited[actuator] != 0 &&
      (model.opt.disableflags & mjDSBL_CLAMPCTRL) == 0) {
    force = scaled(rangeAt(model.actuator_ctrlrange, actuator), model.actuator_gainprm[mjNGAIN * actuator]);
  }
  return model.actuator_forcelimited[actuator] != 0 ? clamped(force, rangeAt(model.actuator_forcerange, actuator))
                                                    : force;
}

/// The joint's effort for each unit of the actuator's force. Zero unless it acts directly or through a fixed tendon.
double leverOf(const mjModel& model, std::ptrdiff_t actuator, std::ptrdiff_t joint) {
#if mjVERSION_HEADER >= 310
  if (const int group = model.actuator_group[actuator];
      group >= 0 && group <= 30 && (model.opt.disableactuator & (1 << group)) != 0) {
    return 0.0;
  }
#endif
  const int type = model.actuator_trntype[actuator];
  const int target = model.actuator_trnid[2 * actuator];
  double share = (type == mjTRN_JOINT || type == mjTRN_JOINTINPARENT) && target == joint ? 1.0 : 0.0;
  for (int i = 0; type == mjTRN_TENDON && i < model.tendon_num[target]; ++i) {
    const int wrap = model.tendon_adr[target] + i;
    share += model.wrap_type[wrap] == mjWRAP_JOINT && model.wrap_objid[wrap] == joint ? model.wrap_prm[wrap] : 0.0;
  }
  return share * model.actuator_gear[6 * actuator];
}

roco::Range effortOfActuators(const mjModel& model, std::ptrdiff_t joint) {
  std::optional<roco::Range> sum;
  for (std::ptrdiff_t actuator = 0; actuator < model.nu; ++actuator) {
    if (const double lever = leverOf(model, actuator, joint); lever != 0.0) {
      const roco::Range effort = scaled(forceOf(model, actuator), lever);
      sum = sum ? roco::Range{sum->min + effort.min, sum->max + effort.max} : effort;
    }
  }
  return sum.value_or(roco::Range());
}

}  // namespace

roco::JointLimits limitsOf(const mjModel& model, std::ptrdiff_t joint, const roco::Range& effortOfJoint) {
  roco::JointLimits limits;
  if (model.jnt_limited[joint] != 0) {
    limits.position = rangeAt(model.jnt_range, joint);
  }
  limits.isContinuous = model.jnt_limited[joint] == 0 && model.jnt_type[joint] == mjJNT_HINGE;
  roco::Range effort = clamped(effortOfActuators(model, joint), effortOfJoint);
#if mjVERSION_HEADER >= 300
  if (model.jnt_actfrclimited[joint] != 0) {
    effort = clamped(effort, rangeAt(model.jnt_actfrcrange, joint));
  }
#endif
  limits.effort = {std::min(effort.min, 0.0), std::max(effort.max, 0.0)};  // A drive can always be turned off.
  return limits;
}

}  // namespace rocoma_plugins
