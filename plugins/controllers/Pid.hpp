#pragma once

#include "Joints.hpp"

namespace rocoma_plugins {

/// One PID loop. Control thread, once it is made.
class Pid {
 public:
  /// From the parameter `gains`, in which a map under the joint's name overrides the rest.
  Pid(const roco::Parameters& parameters, const Joint& joint, double defaultP)
      : range_(joint.mode == Quantity::Effort ? joint.limits.effort : joint.limits.velocity) {
    const roco::Parameters common = parameters["gains"];
    const auto gain = [&, own = common[joint.name]](const char* key, double fallback) {
      return own.get(key, common.get(key, fallback, 0.0, 1e12), 0.0, 1e12);
    };
    p_ = gain("p", defaultP);
    i_ = gain("i", 0.0);
    d_ = gain("d", 0.0);
    integralRange_ = roco::Range::symmetric(gain("i_limit", std::numeric_limits<double>::infinity()));
    if (std::isnan(p_)) {
      common.refuse("the joint '" + joint.name + "' needs a gain p, as in gains: {p: 100, d: 10}");
    }
  }

  /// With an integral term, the loop starts out giving `output`, so that the load is not dropped.
  void start(double output) { integral_ = i_ > 0.0 ? integralRange_.clamp(range_.clamp(output)) : 0.0; }

  double update(double error, double errorRate, double feedForward, double dt) {
    const double rest = feedForward + p_ * error + d_ * errorRate;
    const double grown = integralRange_.clamp(integral_ + i_ * error * dt);
    const bool windsUp = error > 0.0 ? rest + grown > range_.max : rest + grown < range_.min;
    if (!windsUp) {
      integral_ = grown;
    }
    return rest + integral_;  // The daemon clamps it, and counts that.
  }

 private:
  roco::Range range_;
  roco::Range integralRange_;
  double p_ = 0.0;
  double i_ = 0.0;
  double d_ = 0.0;
  double integral_ = 0.0;
};

}  // namespace rocoma_plugins
