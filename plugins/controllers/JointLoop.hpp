#pragma once

#include <memory>

#include <roco/blocks/Pid.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// The PID block for one joint. Control thread, once it is made.
class JointLoop {
 public:
  /// From the parameter `gains`, in which a map under the joint's name overrides the rest. A `defaultP` of NaN means
  /// that `p` must be given.
  JointLoop(const roco::Parameters& parameters, const Joint& joint, double dt, double defaultP)
      : pid_(std::make_unique<roco::blocks::Pid>(roco::blocks::BlockSetup{{}, 1, dt})) {
    const roco::Parameters common = parameters["gains"];
    const roco::Parameters own = common[joint.name];
    if (!pid_->setParameter("p", defaultP) && !common.has("p") && !own.has("p")) {
      common.refuse("the joint '" + joint.name + "' needs a gain p, as in gains: {p: 100, d: 10}");
    }
    for (const char* key : {"p", "i", "d", "i_limit"}) {
      pid_->setParameter(key,
                         own.get(key, common.get(key, std::nan(""), 0.0, 1e12), 0.0, 1e12));  // NaN leaves the default.
    }
    const roco::Range range = joint.mode == Quantity::Effort ? joint.limits.effort : joint.limits.velocity;
    pid_->setParameter("output_min", range.min);
    pid_->setParameter("output_max", range.max);
  }

  void start(double output) { pid_->startAt(0, output); }

  /// NaN if it has failed, which the daemon then takes as the fault that it is.
  double update(double error, double errorRate, double feedForward) {
    error_[0] = error;
    pid_->setErrorRate(0, errorRate);
    pid_->addFeedForward(0, feedForward);
    return pid_->update(error_, zero_, action_) == roco::StepStatus::Ok ? action_[0] : std::nan("");
  }

 private:
  std::unique_ptr<roco::blocks::Pid> pid_;
  roco::blocks::Signal error_ = roco::blocks::Signal::Zero(1);
  roco::blocks::Signal zero_ = error_;
  roco::blocks::Signal action_ = error_;
};

}  // namespace rocoma_plugins
