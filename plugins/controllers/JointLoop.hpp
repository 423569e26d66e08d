#pragma once

#include <roco/blocks/PidLaw.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// The PID loop of one joint, with the tunables JOINT/p, /i, /d and /i_limit. Control thread, once it is made.
class JointLoop {
 public:
  /// From the parameter `gains`, in which a map under the joint's name overrides the rest. Without a `defaultP`, `p`
  /// must be given.
  JointLoop(const roco::Parameters& parameters, roco::Exchange exchange, const Joint& joint, double dt,
            std::optional<double> defaultP)
      : law_(dt) {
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
  }

  /// Whenever the controller is retuned, which it also is in its first step.
  void retune() {
    gains_ = {tunables_[0].get(), tunables_[1].get(), tunables_[2].get(), tunables_[3].get(), gains_.output};
  }
  void start(double output) { law_.startAt(gains_, output); }
  double update(double error, double errorRate, double feedForward) {
    return law_.update(gains_, error, errorRate, feedForward);
  }

 private:
  roco::blocks::PidLaw law_;
  roco::blocks::PidLaw::Gains gains_;
  std::array<roco::Tunable<double>, 4> tunables_;
};

}  // namespace rocoma_plugins
