#include <algorithm>
#include <optional>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Takeover.hpp"

namespace rocoma_plugins {

/// Holds each joint where it is, or moves it to a given position and holds it there.
class Hold : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    speed_ = getExchange().addTunable(getParameters(), "speed", 0.5, 1e-6, 1e3);
    for (const Joint& joint : claimPositions(getParameters(), getState(), getCommand())) {
      axes_.push_back({joint, configuredPosition(getParameters(), joint.name, getCommand().range(joint.command))});
      takeover_.add(joint);
    }
    return true;
  }

  bool advance(double dt) override {
    if (isFirstTick()) {
      takeover_.start(getState());
    }
    for (std::size_t i = 0; const auto& [joint, goal] : axes_) {
      takeover_.advance(i, dt);
      double stopTime = takeover_.timeLeft(i);
      Setpoint& setpoint = takeover_.setpoint(i++);
      if (!goal) {
        easeIfBlocked(joint, getState(), setpoint);
      } else if (!isFirstTick() && setpoint.isAtRest() && setpoint.position != *goal) {
        // It plans on half the joint's acceleration, or the limiter would carry the joint past the goal.
        const double left = std::abs(*goal - setpoint.position);
        const double speed = joint.motion.isTracked()
                                 ? std::min(speed_.get(), std::sqrt(joint.limits.acceleration * left))
                                 : speed_.get();
        setpoint.position = approach(setpoint.position, *goal, speed * dt);
        stopTime = timeToStopWithin(*goal - setpoint.position, speed);
      }
      getCommand().set(joint.command, setpoint.position);
      getCommand().setStopTime(joint.command, stopTime);
    }
    return true;
  }

 private:
  struct Axis {
    Joint joint;
    std::optional<double> goal;
  };

  roco::Tunable<double> speed_;
  std::vector<Axis> axes_;
  Takeover takeover_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Hold, roco::NamedState, roco::NamedCommand, rocoma_plugins::Hold)
