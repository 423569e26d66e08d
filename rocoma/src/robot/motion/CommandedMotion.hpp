#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "robot/motion/JointSetup.hpp"

namespace rocoma {

/// What one joint was sent last, and the speed that this implies. Control thread.
class CommandedMotion {
 public:
  /// The command that decides where the joint goes.
  enum class Mode : std::uint8_t { None, Position, Velocity, Effort };

  CommandedMotion(double accelerationLimit, double dt)
      : rate_(1.0 / dt), growth_((std::isfinite(accelerationLimit) ? 2.0 * accelerationLimit : kSteepestStart) * dt) {}

  Mode mode() const { return mode_; }
  const JointCommands<Maybe>& sent() const { return sent_; }
  /// The position that was sent, if it decides where the joint goes.
  Maybe position() const { return mode_ == Mode::Position ? sent_.position : Maybe(); }
  /// The velocity that was sent, or the last step of the positions over the period. None in effort control.
  Maybe speed() const { return speed_; }
  /// `speed`, less what the joint cannot have gained yet and is not measured to have.
  double velocity(double measured) const {
    return velocity_ == *speed_
               ? velocity_
               : std::clamp(*speed_, std::min({velocity_, measured, 0.0}), std::max({velocity_, measured, 0.0}));
  }
  /// Zero unless it is slowing down.
  double acceleration() const { return acceleration_; }

  /// `from` is the position that the command continues from, and `velocity` the tracked one.
  void note(const JointCommands<Maybe>& sent, double from, double velocity) {
    if (sent.position && !(*sent.stiffness == 0.0)) {
      mode_ = Mode::Position;
      speed_ = (*sent.position - from) * rate_;
    } else if (sent.velocity && !(*sent.damping == 0.0) && !sent.position) {
      mode_ = Mode::Velocity;
      speed_ = sent.velocity;
    } else {
      mode_ = sent.effort ? Mode::Effort : Mode::None;
      speed_ = {};
    }
    sent_ = sent;
    if (speed_) {
      follow(velocity);
    } else {
      acceleration_ = braking_ = 0.0;
    }
  }

  /// The same for an effort alone, after one.
  void noteNextEffort(double effort) { sent_.effort = effort; }

  /// After a gap, in which the drive may have stopped by itself.
  void slowTo(double measured) {
    if (speed_) {
      speed_ = velocity_ = std::clamp(velocity_, std::min(measured, 0.0), std::max(measured, 0.0));
    }
  }

  /// The next command starts from the readings.
  void forget() {
    mode_ = Mode::None;
    speed_ = {};
    acceleration_ = braking_ = 0.0;
  }

 private:
  /// A failing controller's last command may be a jump. A stop must not start from the speed of that jump.
  static constexpr double kSteepestStart = 200.0;  // rad/s² or m/s²

  void follow(double before) {
    velocity_ = std::clamp(*speed_, std::min(before, 0.0) - growth_, std::max(before, 0.0) + growth_);
    const double braking = (before - velocity_) * velocity_ > 0.0 ? std::abs(before - velocity_) * rate_ : 0.0;
    acceleration_ = -std::copysign(std::min(braking, braking_), velocity_);  // One step down is not yet a ramp.
    braking_ = braking;
  }

  JointCommands<Maybe> sent_;
  Maybe speed_;
  double velocity_ = 0.0;
  double acceleration_ = 0.0;
  double braking_ = 0.0;
  double rate_;
  double growth_;
  Mode mode_ = Mode::None;
};

}  // namespace rocoma
