#include <roco/blocks/Pipeline.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Takeover.hpp"

namespace rocoma_plugins {

/// Runs a force-torque sensor's wrench through a pipeline of blocks, and moves joints by the result.
class ForcePipeline : public SimpleController {
 protected:
  bool create(double dt) override {
    const roco::Parameters& parameters = getParameters();
    sensor_ = roco::ForceTorqueReader(getState(), parameters.get<std::string>("sensor"));
    pipeline_.emplace(roco::blocks::BlockSetup{parameters, kSize, dt});
    const auto joints = parameters.get<roco::Parameters>("joints");
    for (const std::string& name : joints.keys()) {
      axes_.push_back({claimJoint(name, {Quantity::Position}, getState(), getCommand()), Signals(getExchange(), name),
                       static_cast<Eigen::Index>(joints.choose(name, {"x", "y", "z", "roll", "pitch", "yaw"}, 0))});
      origins_.add(axes_.back().joint);
    }
    return true;
  }

  bool advance(double dt) override {
    if (isFirstTick()) {
      pipeline_->reset();
      origins_.start(getState());
    }
    const auto [force, torque, isStale] = sensor_.read(getState());
    wrench_ << force[0], force[1], force[2], torque[0], torque[1], torque[2];
    const roco::StepStatus status = pipeline_->update(wrench_, displacement_);
    for (std::size_t i = 0; Axis & axis : axes_) {
      const double measured = axis.joint.read(getState(), Quantity::Position);
      axis.start = isFirstTick() ? displacement_[axis.component] : axis.start;
      const double target = origins_.advance(i++, dt).position - axis.start + displacement_[axis.component];
      getCommand().set(axis.joint.command, target);
      axis.signals.show(getExchange(), target, measured, target - measured, target);
    }
    reportStep(isStale ? roco::StepStatus::Stale : roco::StepStatus::Ok, "the force sensor");
    return reportStep(status, pipeline_->culprit());
  }

 private:
  static constexpr Eigen::Index kSize = 6;

  struct Axis {
    Joint joint;
    Signals signals;
    Eigen::Index component;
    double start = 0.0;
  };

  roco::ForceTorqueReader sensor_;
  std::optional<roco::blocks::Pipeline> pipeline_;
  std::vector<Axis> axes_;
  Takeover origins_;
  roco::blocks::Signal wrench_ = roco::blocks::Signal::Zero(kSize);
  roco::blocks::Signal displacement_ = wrench_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(ForcePipeline, roco::NamedState, roco::NamedCommand, rocoma_plugins::ForcePipeline)
