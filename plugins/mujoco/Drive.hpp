#pragma once

#include <cmath>
#include <optional>

#include <mujoco/mujoco.h>

#include "../mock/JointInterfaces.hpp"

namespace rocoma_plugins {

/// The drive of one simulated joint. Control thread, once it is made.
///
/// For a position or a velocity it is a stiff servo, sized by the joint's inertia and effort limit. While it acts so,
/// it adds the rotor inertia that makes those gains stable at the simulation's step, however light the link is. An
/// effort alone acts on the bare model. A joint that is given its gains has no servo, and follows the hybrid command.
class Drive {
 public:
  Drive(mjModel& model, mjData& data, int joint, const roco::Range& effortRange)
      : position_(data.qpos[model.jnt_qposadr[joint]]),
        velocity_(data.qvel[model.jnt_dofadr[joint]]),
        bias_(data.qfrc_bias[model.jnt_dofadr[joint]]),
        effort_(data.qfrc_applied[model.jnt_dofadr[joint]]),
        armature_(model.dof_armature[model.jnt_dofadr[joint]]),
        bareArmature_(armature_),
        effortRange_(effortRange) {
    const double inertia = model.dof_M0[model.jnt_dofadr[joint]];
    const double peak = std::max(effortRange.max, -effortRange.min);
    stiffness_ =
        std::max(inertia * kBandwidth * kBandwidth, (std::isfinite(peak) ? peak : kAssumedPeak) / kErrorAtPeak);
    damping_ = 2.0 * std::sqrt(stiffness_ * inertia) + kDampingTime * stiffness_;
  }

  double position() const { return position_; }
  double velocity() const { return velocity_; }
  double effort() const { return effort_; }
  void placeAt(double position) { position_ = position; }

  /// Once a period.
  void take(const JointInterfaces::Targets& wish, const std::optional<JointInterfaces::Gains>& gains, double period,
            double step) {
    feedForward_ = wish.effort.value_or(0.0);
    isHybrid_ = gains.has_value();
    if (gains) {
      target_ = wish.position.value_or(0.0);
      speed_ = wish.velocity.value_or(0.0);
      stiffness_ = wish.position ? gains->kp : 0.0;
      damping_ = wish.velocity ? gains->kd : 0.0;
    } else if (wish.position) {  // The speed comes from the step between two positions, as in a real drive.
      speed_ = wish.velocity.value_or(wasInPositionMode_ ? (*wish.position - *target_) / period : 0.0);
      target_ = wish.position;
    } else if (wish.velocity) {  // A target that runs ahead by a bounded amount gives a load no steady error.
      speed_ = *wish.velocity;
      target_ =
          std::clamp(target_.value_or(position_), position_ - kErrorAtPeak, position_ + kErrorAtPeak) + speed_ * period;
    } else {
      target_.reset();
    }
    wasInPositionMode_ = wish.position.has_value();
    // With this much more inertia, MuJoCo's explicit step is the implicit one, which is stable at any gains.
    armature_ = bareArmature_ + (target_ ? step * std::max(damping_ + step * stiffness_, 0.0) : 0.0);
  }

  /// In each step, once the bias is known. The target is to be reached in `timeLeft`.
  void act(double timeLeft) {
    double effort = feedForward_;
    if (target_) {
      effort += stiffness_ * (*target_ - position_) + damping_ * (speed_ - velocity_);
      effort += isHybrid_ ? 0.0 : bias_ - stiffness_ * speed_ * timeLeft;
    }
    effort_ = effortRange_.clamp(effort);
  }

 private:
  static constexpr double kBandwidth = 60.0;    // rad/s
  static constexpr double kErrorAtPeak = 0.02;  // rad or m
  static constexpr double kAssumedPeak = 20.0;  // Nm or N, for the gains of a joint with no limit
  static constexpr double kDampingTime =
      0.01;  // s; it damps the load that a leg carries, which its own inertia does not show

  mjtNum& position_;
  const mjtNum& velocity_;
  const mjtNum& bias_;
  mjtNum& effort_;
  mjtNum& armature_;
  double bareArmature_;
  roco::Range effortRange_;
  double stiffness_ = 0.0;
  double damping_ = 0.0;

  std::optional<double> target_;
  double speed_ = 0.0;
  double feedForward_ = 0.0;
  bool wasInPositionMode_ = false;
  bool isHybrid_ = false;
};

}  // namespace rocoma_plugins
