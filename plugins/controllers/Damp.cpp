#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Gives each joint damping and nothing else, so that a legged robot sinks gently. A joint that takes no effort, and a
/// gripper, is stopped and held instead.
class Dampers {
 public:
  /// In `create`.
  void claim(const std::vector<std::string>& joints, const roco::Parameters& parameters, const roco::NamedState& state,
             roco::NamedCommand& command) {
    std::vector<std::string> held;
    for (const std::string& name : joints) {
      if (!command.findEffort(name) || roco::MotionReader(state, command, name).traits().isGripper) {
        held.push_back(name);
        continue;
      }
      Axis& axis = axes_.emplace_back(Axis{claimJoint(name, {Quantity::Effort}, state, command)});
      const roco::Parameters gains = parameters["damping"];
      axis.damping =
          gains.isMap() ? optionalNumber(gains, name, 0.0, 1e9) : optionalNumber(parameters, "damping", 0.0, 1e9);
      const roco::Range range = command.range(axis.joint.command);
      axis.usualDamping =
          std::isfinite(range.max) ? std::max(range.max, -range.min) / kSpeedAtFullEffort : kFallbackDamping;
      if (axis.joint.motion.traits().isHybrid) {
        const auto either = [&](const char* one, const char* other) {
          const char* const quantity = command.find(name + one) ? one : other;
          return command.claim(name + quantity);
        };
        axis.drive = {command.claim(name + "/position"), either("/kp", "/stiffness"), either("/kd", "/damping")};
      }
    }
    hold_ = roco::SafeStop(state, command, held, roco::PathStop::kHardest);
  }

  // Control thread.

  void start(const roco::NamedState& state) { hold_.start(state); }

  /// True once every joint is at rest.
  bool advance(const roco::NamedState& state, roco::NamedCommand& command, double dt) {
    bool isAtRest = hold_.advance(state, command, dt);
    for (const Axis& axis : axes_) {
      const roco::JointMotion motion = axis.joint.motion.read(state);
      isAtRest = isAtRest && motion.isAtRest;
      if (axis.drive) {
        command.set(axis.joint.command, 0.0);
        command.set(axis.drive->position, motion.measuredPosition);
        command.set(axis.drive->stiffness, 0.0);
        command.set(axis.drive->damping, axis.damping.value_or(axis.usualDamping));
      } else {
        const double stable = (axis.joint.motion.period() < kShortPeriod ? kShareAtShortPeriod : 1.0) *
                              axis.joint.motion.tracked(state).maxDamping;
        const double damping = axis.damping.value_or(std::min(axis.usualDamping, stable));
        command.set(axis.joint.command, motion.isFresh ? -damping * motion.measuredVelocity : 0.0);
      }
    }
    return isAtRest;
  }

 private:
  static constexpr double kSpeedAtFullEffort = 6.0;  // rad/s
  static constexpr double kFallbackDamping = 2.0;    // Nm s/rad
  /// A leg on the ground carries far more inertia than its own, so this uses up the margin that holding keeps for
  /// delays that nobody has stated. Beside a long period that margin is small.
  static constexpr double kShareAtShortPeriod = 2.5;
  static constexpr double kShortPeriod = 0.003;  // s

  struct Drive {
    roco::CommandHandle position, stiffness, damping;
  };
  struct Axis {
    Joint joint;
    std::optional<double> damping;
    double usualDamping = 0.0;
    /// A hybrid joint damps in its drive, which needs no reading from here.
    std::optional<Drive> drive;
  };

  std::vector<Axis> axes_;
  roco::SafeStop hold_;
};

class Damp : public SimpleController, public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    dampers_.claim(chosenJoints(getParameters(), allJoints(getState(), getCommand(), kAnyMode)), getParameters(),
                   getState(), getCommand());
    return true;
  }
  bool initializeFast(double /*dt*/) override { return dampers_.start(getState()), true; }
  bool advance(double dt) override { return reportAtRest(dampers_.advance(getState(), getCommand(), dt)), true; }

 private:
  Dampers dampers_;
};

class DampFailproof : public roco::FailproofController<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override {
    dampers_.claim(allJoints(getState(), getCommand(), kAnyMode), getParameters(), getState(), getCommand());
    return true;
  }
  void advance(double dt) override {
    if (isFirstTick()) {
      dampers_.start(getState());
    }
    dampers_.advance(getState(), getCommand(), dt);
  }
  bool cleanup() override { return true; }

 private:
  Dampers dampers_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_EMERGENCY_CONTROLLER(Damp, roco::NamedState, roco::NamedCommand, rocoma_plugins::Damp)
ROCOMA_EXPORT_FAILPROOF_CONTROLLER(Damp, roco::NamedState, roco::NamedCommand, rocoma_plugins::DampFailproof)
