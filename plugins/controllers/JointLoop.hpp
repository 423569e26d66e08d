#pragma once

#include <roco/blocks/PidLaw.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// The PID loop of one joint, with the tunables JOINT/p, /i, /d and /i_limit. Control thread, once it is made.
class JointLoop {
 public:
  /// From the parameter `gains`, in which a map under the joint's name overrides the rest. Without a `defaultP`, `p`
  /// must be given. The parameter `gravity` adds the model's gravity to an effort.
  JointLoop(const roco::Parameters& parameters, roco::Exchange exchange, const Joint& joint, double dt,
            std::optional<double> defaultP)
      : law_(dt), fade_(std::exp(-dt / kFadeTime)) {
    constexpr double kLargest = 1e12;
    const roco::Parameters common = parameters["gains"];
    const roco::Parameters own = common[joint.name];
    if (!defaultP && !common.has("p") && !own.has("p")) {
      common.refuse("the joint '" + joint.name + "' needs a gain p, as in gains: {p: 100, d: 10}");
    }
    const auto add = [&](const std::string& key, double fallback) {
      const double configured = own.get(key, common.get(key, fallback, 0.0, kLargest), 0.0, kLargest);
      return exchange.addTunable(parameters, joint.name + "/" + key, configured, 0.0, kLargest);
    };
    tunables_ = {add("p", defaultP.value_or(0.0)), add("i", 0.0), add("d", 0.0), add("i_limit", kLargest)};
    gains_.output = joint.mode == Quantity::Effort ? joint.limits.effort : joint.limits.velocity;
    addsGravity_ = parameters.get("gravity", false) && joint.mode == Quantity::Effort;
    if (addsGravity_) {
      requireModel(joint, parameters["gravity"]);
    }
  }

  /// Whenever the controller is retuned, which it also is in its first step.
  void retune() {
    gains_ = {tunables_[0].get(), tunables_[1].get(), tunables_[2].get(), tunables_[3].get(), gains_.output};
  }
  /// Takes the joint's load over, less `feedForward`. What the integral term cannot hold is carried until `release`.
  void start(const Joint& joint, const roco::NamedState& state, double feedForward = 0.0) {
    const roco::JointMotion motion = joint.motion.read(state);
    // A hybrid joint's load leaves out what its drive's spring carries.
    const double load = joint.motion.traits().isHybrid ? joint.read(state, Quantity::Effort, motion.load) : motion.load;
    const double output =
        (joint.mode == Quantity::Effort ? load : 0.0) - (addsGravity_ ? motion.gravity : 0.0) - feedForward;
    isCarrying_ = joint.motion.isTracked();
    const double inIntegral = gains_.i > 0.0 ? roco::Range::symmetric(gains_.integralLimit).clamp(output) : 0.0;
    carried_ = isCarrying_ ? output - inIntegral : 0.0;
    law_.startAt(gains_, isCarrying_ ? inIntegral : output);
  }
  /// Starts out at this output, which fades unless there is an integral term.
  void startAt(double output) {
    carried_ = 0.0;
    law_.startAt(gains_, output);
  }
  /// When the setpoint is first moved. The load at the start says little about the next pose, so it fades.
  void release() { isCarrying_ = false; }

  double update(const Joint& joint, const roco::NamedState& state, double error, double errorRate, double feedForward) {
    if (carried_ != 0.0) {
      if (!isCarrying_) {
        carried_ = std::abs(carried_) > kNegligible ? carried_ * fade_ : 0.0;
      }
      feedForward += carried_;
    }
    if (addsGravity_) {
      feedForward += joint.motion.read(state).gravity;
    }
    return law_.update(gains_, error, errorRate, feedForward);
  }

 private:
  static constexpr double kFadeTime = 0.25;  // s
  static constexpr double kNegligible = 1e-12;

  roco::blocks::PidLaw law_;
  roco::blocks::PidLaw::Gains gains_;
  double fade_;
  double carried_ = 0.0;
  bool isCarrying_ = false;
  bool addsGravity_ = false;
  std::array<roco::Tunable<double>, 4> tunables_;
};

}  // namespace rocoma_plugins
