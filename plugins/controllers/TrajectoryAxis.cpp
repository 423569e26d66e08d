#include "TrajectoryAxis.hpp"

#include "Takeover.hpp"

namespace rocoma_plugins {
namespace {

constexpr double kVelocityModeGain = 10.0;  // 1/s
constexpr double kLongestSettling = 1.0;    // s
constexpr double kReleaseSpeed = 0.5;       // rad/s

}  // namespace

TrajectoryAxis::TrajectoryAxis(const Joint& joint, const roco::Parameters& parameters, const roco::NamedState& state,
                               roco::Exchange exchange, double dt)
    : joint_(joint), measured_(state.claim(joint.name + "/position")), signals_(exchange, joint.name) {
  if (joint.mode != Quantity::Position) {
    // A loop that corrects more than half its error in one period of the device swings.
    const double gain = std::min(kVelocityModeGain, 0.5 / joint.motion.period());
    pid_.emplace(parameters, exchange, joint, dt,
                 joint.mode == Quantity::Velocity ? std::optional(gain) : std::nullopt);
  }
}

double TrajectoryAxis::settlingTime() const { return kLongestSettling + 4.0 * joint_.motion.period(); }

void TrajectoryAxis::retune() {
  if (pid_) {
    pid_->retune();
  }
}

void TrajectoryAxis::takeOver(const roco::NamedState& state) {
  beginFollowing();
  if (pid_) {
    pid_->start(joint_, state);
  }
}

void TrajectoryAxis::beginFollowing() {
  openLoopTime_ = 0.0;
  awaitsRelease_ = false;
  releaseTo_.reset();
  if (pid_) {
    pid_->release();
  }
}

void TrajectoryAxis::beginStop(double duration) {
  stopTime_ = duration;
  if (joint_.mode == Quantity::Velocity && joint_.motion.isTracked() && duration > 0.0) {
    openLoopTime_ = duration + settlingTime();
  }
}

void TrajectoryAxis::stopPushing(const roco::NamedState& state, bool isOff, Setpoint& setpoint) {
  const roco::JointMotion motion = joint_.motion.read(state);
  const bool isTracked = joint_.motion.isTracked();
  if (!isTracked || (pid_ && isOff)) {
    setpoint = {motion.measuredPosition, isTracked ? motion.measuredVelocity : motion.velocity};
    if (pid_) {
      pid_->start(joint_, state);
      pid_->release();
    }
  } else if (isOff && !joint_.motion.traits().isGripper) {  // It is not driven on for the length of a ramp either.
    const double speed = std::abs(motion.measuredVelocity);
    setpoint = {motion.position, std::clamp(motion.velocity, -speed, speed)};
    awaitsRelease_ = true;
  }
}

void TrajectoryAxis::hold(const roco::NamedState& state, Setpoint& setpoint, double dt) {
  const roco::JointMotion motion = joint_.motion.read(state);
  const bool hasStopped = setpoint.isAtRest() && motion.isAtRest;
  if (openLoopTime_ > 0.0 && setpoint.isAtRest()) {
    setpoint.position = motion.measuredPosition;
    error_ = 0.0;
  }
  openLoopTime_ = hasStopped ? 0.0 : std::max(openLoopTime_ - dt, 0.0);
  if (hasStopped && std::exchange(awaitsRelease_, false)) {
    releaseTo_ = motion.measuredPosition;
  }
  if (releaseTo_ && setpoint.position != *releaseTo_) {
    const double toArrive = std::sqrt(joint_.limits.acceleration * std::abs(*releaseTo_ - setpoint.position));
    const double speed = std::min(kReleaseSpeed * joint_.motion.traits().scale, toArrive);
    setpoint.position = approach(setpoint.position, *releaseTo_, speed * dt);
  } else {
    releaseTo_.reset();
    easeIfBlocked(joint_, state, setpoint);
  }
}

void TrajectoryAxis::drive(const roco::NamedState& state, roco::NamedCommand& command, roco::Exchange exchange,
                           const Setpoint& setpoint) {
  double output = setpoint.position;
  if (openLoopTime_ > 0.0) {
    output = setpoint.velocity;
  } else if (pid_) {
    const double lag = setpoint.velocity - joint_.read(state, Quantity::Velocity, setpoint.velocity);
    output = pid_->update(joint_, state, error_, lag, joint_.mode == Quantity::Velocity ? setpoint.velocity : 0.0);
  }
  command.set(joint_.command, output);
  signals_.show(exchange, setpoint.position, state.get(measured_), error_, output);
}

void TrajectoryAxis::setStopTime(roco::NamedCommand& command, const Setpoint& setpoint, double time) {
  stopTime_ = time;
  // A joint on feedback may still be moving when its setpoint has stopped.
  command.setStopTime(joint_.command, pid_ && setpoint.velocity == 0.0 ? roco::PathStop::kHardest : time);
}

}  // namespace rocoma_plugins
