#include "robot/JointLimiter.hpp"

#include <cmath>

namespace rocoma {
namespace {

constexpr double kRounding = 1e-12;  // A change this small comes from arithmetic, and not from a limit.
constexpr roco::Range kRepresentable{-1e300, 1e300};  // A huge but finite step must not overflow into NaN.

}  // namespace

double JointLimiter::limitPosition(double wanted, Values measured, bool isNewAuthor) {
  // A new controller starts from where the joint is, which may be far from the last command if it has been blocked.
  // A member that carries on through a switch does not, and its command follows on from the last.
  const bool followsOn =
      std::abs(wanted - previousWanted_ - previousStride_ * dt_) < std::abs(wanted - measured.position.valueOr(wanted));
  const bool startsAfresh = !previous_.position || (isNewAuthor && wanted != previousWanted_ && !followsOn);
  const double from =
      startsAfresh ? measured.position.valueOr(previous_.position.valueOr(wanted)) : *previous_.position;
  if (startsAfresh) {
    const double lastSpeed = previous_.position ? previousStride_ : previous_.velocity.valueOr(0.0);
    previousStride_ = limits_.velocity.clamp(measured.velocity.valueOr(lastSpeed));
    previousWanted_ = from;
  }
  const roco::Range reach{std::min(limits_.position.min, from), std::max(limits_.position.max, from)};
  const double lastTarget = reach.clamp(previousWanted_);
  const double lag = lastTarget - from;
  // It moves with the target, and makes up lost ground no faster than it can brake, so that it does not overshoot.
  const double speed = (reach.clamp(wanted) - lastTarget) / dt_ + std::copysign(speedToStopWithin(std::abs(lag)), lag);
  previousStride_ = boundSpeed(std::isnan(speed) ? 0.0 : kRepresentable.clamp(speed), previousStride_, from);
  previousWanted_ = wanted;
  const double allowed = reach.clamp(from + previousStride_ * dt_);
  return std::abs(allowed - wanted) <= kRounding * (1.0 + std::abs(from)) && reach.contains(wanted) ? wanted : allowed;
}

double JointLimiter::limitVelocity(double wanted, Values measured) const {
  const double lastSpeed = previous_.position ? previousStride_ : 0.0;
  const double allowed =
      boundSpeed(wanted, previous_.velocity.valueOr(measured.velocity.valueOr(lastSpeed)), measured.position);
  return std::abs(allowed - wanted) <= kRounding ? wanted : allowed;
}

/// Where the limits conflict, speed wins over acceleration, and the range of positions over both.
double JointLimiter::boundSpeed(double wanted, double previous, Maybe position) const {
  const double change = limits_.acceleration * dt_;
  const double speed = limits_.velocity.clamp(roco::Range{previous - change, previous + change}.clamp(wanted));
  if (!position) {
    return speed;
  }
  return speed > 0.0 ? std::min(speed, speedToStopWithin(limits_.position.max - *position))
                     : std::max(speed, -speedToStopWithin(*position - limits_.position.min));
}

/// The highest speed for this tick from which whole ticks of braking end within `distance`.
double JointLimiter::speedToStopWithin(double distance) const {
  const double change = limits_.acceleration * dt_;
  const double inOneTick = std::max(distance, 0.0) / dt_;
  if (inOneTick <= change || std::isinf(inOneTick)) {
    return inOneTick;
  }
  const double ticks = std::floor(0.5 * (std::sqrt(1.0 + 8.0 * inOneTick / change) - 1.0));
  return inOneTick / (ticks + 1.0) + 0.5 * change * ticks;
}

}  // namespace rocoma
