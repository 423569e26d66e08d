#include "roco/motion/JointServo.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace roco {
namespace {

using detail::TrackedMotion;

// Lengths are in radians, and scaled for a joint that slides.

/// The integral's corner, as a share of the spring's. That is stable for a joint ten times as heavy as assumed.
constexpr double kIntegralShare = 0.25;
/// The integral leaves this error alone, so that it does not hunt against friction or creep against a part.
constexpr double kDeadBand = 5e-4;
/// A joint that rests this far from its setpoint is blocked: the integral would otherwise be moving it.
constexpr double kBlockedError = 0.02;
/// An unexplained effort above this share of the limit is tested, once the joint has rested for kRestBeforeTest.
constexpr double kShareToTest = 0.1;
constexpr double kRestBeforeTest = 0.3;  // s
/// The test lowers the effort as if the spring's anchor moved at this speed, and then faster at this rate.
constexpr double kTestSpeed = 0.05;
constexpr double kTestGrowth = 4.0;  // 1/s
/// It is a load if the joint follows by this much, and the spring takes up this share of the effort that was removed.
constexpr double kFollowedDistance = 0.003;
constexpr double kFollowedShare = 0.3;

std::optional<CommandHandle> handleFor(const NamedCommand& command, const std::string& joint, CommandMode mode) {
  if (mode == CommandMode::Effort) {
    return command.findEffort(joint);
  }
  return command.find(joint + (mode == CommandMode::Position ? "/position" : "/velocity"));
}

}  // namespace

JointServo::JointServo(const NamedState& state, NamedCommand& command, const std::string& joint, const Options& options)
    : joint_(state, command, joint), stiffness_(options.stiffness), damping_(options.damping) {
  const auto claim = [&](CommandMode mode) {
    constexpr std::array kNames = {"/position", "/velocity", "/effort"};
    const auto handle = handleFor(command, joint, mode);
    return command.claim(handle ? command.names()[handle->index] : joint + kNames.at(static_cast<std::size_t>(mode)));
  };
  const auto mode =
      std::ranges::find_if(options.modes, [&](CommandMode one) { return handleFor(command, joint, one).has_value(); });
  mode_ = mode != options.modes.end() ? *mode : options.modes.at(0);
  handle_ = claim(mode_);
  if (mode_ == CommandMode::Position) {
    state.claim(joint + "/position");  // Without it there is no position to start from.
  }
  if (mode_ == CommandMode::Position && joint_.traits().isHybrid && command.findEffort(joint)) {
    hybridEffort_ = claim(CommandMode::Effort);
    if (handleFor(command, joint, CommandMode::Velocity)) {
      hybridVelocity_ = claim(CommandMode::Velocity);
    }
  }
  effortRange_ = command.range(hybridEffort_.value_or(handle_));
}

void JointServo::start(const NamedState& state) {
  extraLoad_ = joint_.isTracked() ? joint_.tracked(state).extraLoad : 0.0;
  test_ = {};
}

void JointServo::follow(const NamedState& state, NamedCommand& command, const Setpoint& setpoint, double dt,
                        double extraEffort) {
  if (mode_ == CommandMode::Effort) {
    command.set(handle_, effortFor(joint_.tracked(state), setpoint, extraEffort, dt));
    return;
  }
  const double value = mode_ == CommandMode::Position ? setpoint.position : setpoint.velocity;
  std::isnan(value) ? command.unset(handle_) : command.set(handle_, value);
  if (hybridEffort_) {
    const TrackedMotion motion = joint_.tracked(state);
    command.set(*hybridEffort_, allowedEffort_.clamp(motion.gravity + motion.coriolis + extraLoad_ + extraEffort));
  }
  if (hybridVelocity_) {
    command.set(*hybridVelocity_, setpoint.velocity);
  }
}

double JointServo::effortFor(const TrackedMotion& motion, const Setpoint& setpoint, double extraEffort, double dt) {
  // A spring on an old reading would push for as long as that reading stays.
  if (!motion.has(TrackedMotion::kFresh) && joint_.isTracked()) {
    return allowedEffort_.clamp(motion.load() + extraEffort);
  }
  double stiffness = stiffness_.value_or(motion.stiffness);
  double damping = damping_.value_or(motion.damping);
  if (joint_.isTracked() && stiffness_ && !damping_) {  // The gain that was left out keeps the damping ratio.
    damping = std::min(damping * std::sqrt(stiffness / motion.stiffness), std::max(motion.maxDamping, damping));
  } else if (joint_.isTracked() && damping_ && !stiffness_) {
    stiffness *= std::min(std::pow(damping / motion.damping, 2), 1.0);
  }
  const double error = detail::orZero(joint_.offset(motion.measuredPosition, setpoint.position));
  const double lag = detail::orZero(setpoint.velocity - motion.measuredVelocity);
  const double effort =
      stiffness * error + damping * lag + (motion.gravity + motion.coriolis + extraLoad_ + extraEffort);
  const Range reach = effortRange_.intersection(allowedEffort_);
  const bool windsUp = error > 0.0 ? effort >= reach.max : effort <= reach.min;
  if (hasDefaultGains() && !test_.isRunning && !windsUp) {
    const double band = kDeadBand * joint_.traits().scale;
    extraLoad_ += kIntegralShare * stiffness / damping * stiffness * (error - std::clamp(error, -band, band)) * dt;
  }
  return allowedEffort_.clamp(effort);
}

void JointServo::hold(const NamedState& state, NamedCommand& command, Setpoint& setpoint, double dt) {
  const TrackedMotion motion = joint_.tracked(state);
  if (mode_ == CommandMode::Position && motion.has(TrackedMotion::kBlocked)) {
    setpoint.position = motion.position;
  } else if ((mode_ == CommandMode::Effort ? hasDefaultGains() : hybridEffort_.has_value()) &&
             !joint_.traits().isGripper && motion.has(TrackedMotion::kFresh)) {
    releaseEffort(motion, setpoint, dt);
  }
  follow(state, command, setpoint, dt);
}

void JointServo::releaseEffort(const TrackedMotion& motion, Setpoint& setpoint, double dt) {
  const double scale = joint_.traits().scale;
  // The spring of a hybrid joint is its drive's, and may carry a load. The tracker tests that one.
  const bool hasOwnSpring = mode_ == CommandMode::Effort;
  if (!test_.isRunning) {
    test_.time = motion.has(TrackedMotion::kAtRest) ? test_.time + dt : 0.0;
    if (test_.time < kRestBeforeTest) {
      return;
    }
    if (hasOwnSpring && std::abs(joint_.offset(motion.measuredPosition, setpoint.position)) > kBlockedError * scale) {
      setpoint.position = motion.measuredPosition;
    }
    if (std::abs(extraLoad_) > test_.provenLoad + kShareToTest * std::min(effortRange_.max, -effortRange_.min)) {
      test_ = {true, 0.0, extraLoad_, motion.measuredPosition, test_.provenLoad};
    }
    return;
  }
  const double removed = std::abs(test_.startLoad - extraLoad_);
  const double followed = std::copysign(1.0, test_.startLoad) * (test_.startPosition - motion.measuredPosition);
  if (followed > kFollowedDistance * scale &&
      (!hasOwnSpring || motion.stiffness * followed > kFollowedShare * removed)) {
    extraLoad_ = test_.startLoad;
    test_ = {.provenLoad = std::abs(extraLoad_)};
  } else if (extraLoad_ != 0.0) {
    const double step = (motion.stiffness * kTestSpeed * scale + kTestGrowth * removed) * dt;
    extraLoad_ -= std::clamp(extraLoad_, -step, step);
  } else if (test_.time += dt; test_.time >= kRestBeforeTest) {  // A heavy load takes a moment to follow.
    setpoint.position = hasOwnSpring ? motion.measuredPosition : setpoint.position;
    test_ = {};
  }
}

}  // namespace roco
