#pragma once

#include <algorithm>

#include "Terms.hpp"

namespace policy {

/// Brings one target of a policy to its joint. It is made in `create`, and then belongs to the control thread.
class Actuator {
 public:
  enum class Command : std::uint8_t { Hybrid, Effort, Direct, Any };

  /// Throws roco::ParameterError or roco::InterfaceError.
  Actuator(const JointSpec& joint, roco::CommandMode target, Command kind, Sources& sources,
           const roco::NamedState& state, roco::NamedCommand& command)
      : motion_(state, command, joint.name),
        target_(target),
        stiffness_(target == roco::CommandMode::Position ? joint.stiffness.value_or(0.0) : 0.0),
        damping_(joint.damping.value_or(0.0)) {
    const auto find = [&](const char* one, const char* other) {
      return command.find(joint.name + one) ? command.find(joint.name + one) : command.find(joint.name + other);
    };
    const auto claim = [&](std::optional<roco::CommandHandle> handle, const char* quantity) {
      return command.claim(handle ? command.names()[handle->index] : joint.name + quantity);
    };
    const auto effort = command.findEffort(joint.name);
    const Command withoutGains = effort ? Command::Effort : Command::Direct;
    const Command usual = find("/kp", "/stiffness") && find("/kd", "/damping") ? Command::Hybrid : withoutGains;
    kind_ = kind == Command::Any ? usual : kind;
    if (kind_ == Command::Direct && target != roco::CommandMode::Effort) {
      main_ = claim({}, target == roco::CommandMode::Position ? "/position" : "/velocity");
    } else if (kind_ == Command::Hybrid) {
      main_ = claim({}, "/position");
      gains_ = {claim(find("/kp", "/stiffness"), "/kp"), claim(find("/kd", "/damping"), "/kd")};
      feedForward_ =
          effort || target == roco::CommandMode::Effort ? std::optional(claim(effort, "/effort")) : std::nullopt;
      const auto velocity = command.find(joint.name + "/velocity");
      velocity_ =
          velocity || target == roco::CommandMode::Velocity ? std::optional(claim({}, "/velocity")) : std::nullopt;
    } else {
      kind_ = Command::Effort;
      main_ = claim(effort, "/effort");
    }
    const bool lacksGains = (target == roco::CommandMode::Position && !joint.stiffness) ||
                            (target != roco::CommandMode::Effort && !joint.damping);
    if (kind_ != Command::Direct && lacksGains) {
      sources.parameters().refuse("give the stiffness and the damping that '" + joint.name + "' had in training");
    }
    for (const char* quantity : {"/position", "/velocity"}) {
      if (state.find(joint.name + quantity)) {
        sources.claim(joint.name + quantity, "a joint");
      }
    }
  }

  /// The target that continues what the joint is doing.
  double presentTarget(const roco::NamedState& state) const {
    const roco::JointMotion motion = motion_.read(state);
    if (target_ != roco::CommandMode::Position) {
      return target_ == roco::CommandMode::Velocity ? motion.velocity : motion.effort;
    }
    const double effort = kind_ == Command::Hybrid ? motion.load : motion.effort;
    const bool hasSpring = kind_ != Command::Direct && stiffness_ > 0.0;
    return motion.position + (hasSpring ? std::clamp(effort / stiffness_, -kLargestStretch, kLargestStretch) : 0.0);
  }

  void drive(const roco::NamedState& state, roco::NamedCommand& command, double target) const {
    const roco::JointMotion motion = motion_.read(state);
    const double position = target_ == roco::CommandMode::Position ? target : motion.measuredPosition;
    const double velocity = target_ == roco::CommandMode::Velocity ? target : 0.0;
    const double effort = target_ == roco::CommandMode::Effort ? target : 0.0;
    if (kind_ == Command::Direct) {
      command.set(main_, target);
    } else if (kind_ == Command::Effort) {
      command.set(main_, effort + stiffness_ * (position - motion.measuredPosition) +
                             damping_ * (velocity - motion.measuredVelocity));
    } else {
      // A policy gets force by aiming past the joint's range. The daemon would cut such a position off.
      const double inRange = motion_.limits().position.clamp(position);
      command.set(main_, inRange);
      command.set(gains_[0], stiffness_);
      command.set(gains_[1], damping_);
      if (velocity_) {
        command.set(*velocity_, velocity);
      }
      if (feedForward_) {
        command.set(*feedForward_, effort + stiffness_ * (position - inRange));
      }
    }
  }

 private:
  static constexpr double kLargestStretch = 0.5;  // rad

  roco::MotionReader motion_;
  roco::CommandMode target_;
  double stiffness_;
  double damping_;
  Command kind_ = Command::Any;
  roco::CommandHandle main_;
  std::array<roco::CommandHandle, 2> gains_;
  std::optional<roco::CommandHandle> velocity_, feedForward_;
};

}  // namespace policy
