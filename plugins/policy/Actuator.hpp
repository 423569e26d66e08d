#pragma once

#include <algorithm>
#include <sstream>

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
    const auto effort = command.findEffort(joint.name);
    const Command withoutGains = effort ? Command::Effort : Command::Direct;
    const bool hasGains =
        command.find(nameOf(command, "/kp", "/stiffness")) && command.find(nameOf(command, "/kd", "/damping"));
    const Command usual = hasGains ? Command::Hybrid : withoutGains;
    kind_ = kind == Command::Any ? usual : kind;
    const std::string effortName = effort ? command.names()[effort->index] : joint.name + "/effort";
    if (kind_ == Command::Direct && target != roco::CommandMode::Effort) {
      main_ = command.claim(joint.name + (target == roco::CommandMode::Position ? "/position" : "/velocity"));
    } else if (kind_ == Command::Hybrid) {
      claimHybrid(command, effortName);
    } else {
      kind_ = Command::Effort;
      main_ = command.claim(effortName);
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

  /// Such as "the position of knee, with the drive's own gains".
  std::string describe() const {
    const char* const other = target_ == roco::CommandMode::Velocity ? "velocity" : "effort";
    const std::string what =
        std::string("the ") + (target_ == roco::CommandMode::Position ? "position" : other) + " of " + motion_.name();
    if (kind_ == Command::Direct) {
      return what + ", with the drive's own gains";
    }
    std::ostringstream text;
    text << what << ", as " << (kind_ == Command::Hybrid ? "a hybrid" : "an effort") << " command with stiffness "
         << stiffness_ << " and damping " << damping_;
    return text.str();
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

  /// `usual`, unless the joint has only `other`.
  std::string nameOf(const roco::NamedCommand& command, const char* usual, const char* other) const {
    const bool hasOnlyOther = !command.find(motion_.name() + usual) && command.find(motion_.name() + other);
    return motion_.name() + (hasOnlyOther ? other : usual);
  }

  void claimHybrid(roco::NamedCommand& command, const std::string& effort) {
    main_ = command.claim(motion_.name() + "/position");
    gains_ = {command.claim(nameOf(command, "/kp", "/stiffness")), command.claim(nameOf(command, "/kd", "/damping"))};
    if (command.find(effort) || target_ == roco::CommandMode::Effort) {
      feedForward_ = command.claim(effort);
    }
    if (const std::string velocity = motion_.name() + "/velocity";
        command.find(velocity) || target_ == roco::CommandMode::Velocity) {
      velocity_ = command.claim(velocity);
    }
  }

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
