#include <algorithm>
#include <cmath>
#include <optional>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Slows each joint to rest within a limit on deceleration, and then holds it.
class Brake : public SimpleController, public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    deceleration_ = getParameters().get("deceleration", 5.0, 1e-3, 1e6);
    stiffness_ = getParameters().get("stiffness", 20.0, 0.0, 1e9);
    damping_ = getParameters().get("damping", 1.0, 0.0, 1e9);
    for (const std::string& name : chosenJoints(getParameters(), getCommand())) {
      Axis& axis = axes_.emplace_back();
      axis.measuredPosition = getState().find(name + "/position");
      axis.measuredVelocity = getState().find(name + "/velocity");
      if (axis.measuredPosition && getCommand().find(name + "/position")) {
        axis.mode = Mode::Position;
        axis.target = getCommand().claim(name + "/position");
      } else if (getCommand().find(name + "/velocity")) {
        axis.mode = Mode::Velocity;
        axis.target = getCommand().claim(name + "/velocity");
      } else {
        axis.mode = Mode::Effort;
        axis.target = getCommand().claim(name + "/effort");
      }
    }
    return true;
  }

  bool initializeFast(double /*dt*/) override {
    for (Axis& axis : axes_) {
      axis.position = read(axis.measuredPosition, 0.0);
      axis.velocity = read(axis.measuredVelocity, 0.0);
    }
    return true;
  }

  bool advance(double dt) override {
    bool isAtRest = true;
    for (Axis& axis : axes_) {
      const double before = axis.velocity;
      axis.velocity -= std::clamp(before, -deceleration_ * dt, deceleration_ * dt);
      axis.position += 0.5 * (before + axis.velocity) * dt;
      isAtRest = isAtRest && before == 0.0;
      getCommand().set(axis.target, commandFor(axis));
    }
    reportAtRest(isAtRest);
    return true;
  }

 private:
  enum class Mode { Position, Velocity, Effort };

  struct Axis {
    Mode mode = Mode::Position;
    std::optional<roco::StateHandle> measuredPosition;
    std::optional<roco::StateHandle> measuredVelocity;
    roco::CommandHandle target;
    double position = 0.0;
    double velocity = 0.0;
  };

  double read(const std::optional<roco::StateHandle>& handle, double fallback) const {
    return handle ? getState().get(*handle) : fallback;
  }

  double commandFor(const Axis& axis) const {
    if (axis.mode != Mode::Effort) {
      return axis.mode == Mode::Position ? axis.position : axis.velocity;
    }
    return stiffness_ * (axis.position - read(axis.measuredPosition, axis.position)) +
           damping_ * (axis.velocity - read(axis.measuredVelocity, axis.velocity));
  }

  double deceleration_ = 0.0;
  double stiffness_ = 0.0;
  double damping_ = 0.0;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_EMERGENCY_CONTROLLER(Brake, roco::NamedState, roco::NamedCommand, rocoma_plugins::Brake)
