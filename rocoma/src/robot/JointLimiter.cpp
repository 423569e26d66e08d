#include "robot/JointLimiter.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace rocoma {
namespace {

constexpr double kRounding = 1e-12;  // A change this small comes from arithmetic, and not from a limit.
constexpr roco::Range kRepresentable{-1e300, 1e300};  // A huge but finite step must not overflow into NaN.

}  // namespace

JointLimiter::JointLimiter(const JointSetup& joint, double dt)
    : limits_(joint.limits),
      effortRange_(joint.effortRange),
      dt_(dt),
      marginTime_(joint.rangeMarginTime()),
      restSpeed_(joint.restSpeed),
      isMeasured_(joint.readings.position),
      isEffortABound_(joint.hasEffortAlias && !joint.traits.isHybrid) {}

double JointLimiter::limitPosition(double wanted, const Context& context) {
  const double from = from_ =
      context.lastPosition.valueOr(isMeasured_ ? context.motion.position : limits_.position.clamp(wanted));
  if (!context.lastPosition || !previousSpeed_) {
    previousSpeed_ = limits_.velocity.clamp(context.motion.velocity);
    previousWanted_ = from;
  } else if (context.isNewSource && std::abs(wanted - from) < std::abs(wanted - previousWanted_)) {
    previousWanted_ = from;  // The old target is given up. A member that carries on through a switch keeps it.
  }
  const roco::Range reach{std::min(limits_.position.min, from), std::max(limits_.position.max, from)};
  const double target = reach.clamp(wanted);
  const double lastTarget = reach.clamp(std::exchange(previousWanted_, wanted));
  const double lag = lastTarget - from;
  // It moves with the target, and makes up lost ground no faster than it can brake, so that it does not overshoot.
  double speed = (target - lastTarget) / dt_ + std::copysign(speedToStopWithin(std::abs(lag)), lag);
  // Where the limits conflict, speed wins over acceleration, and the range of positions over both.
  speed = withinRates(std::isnan(speed) ? 0.0 : kRepresentable.clamp(speed), *previousSpeed_);
  speed = speed > 0.0 ? std::min(speed, speedToStopWithin(limits_.position.max - from))
                      : std::max(speed, -speedToStopWithin(from - limits_.position.min));
  previousSpeed_ = speed;
  const double allowed = reach.clamp(from + speed * dt_);
  const bool isUnchanged = std::abs(allowed - wanted) <= kRounding * (1.0 + std::abs(from)) && reach.contains(wanted);
  const bool isCatchingUp = !isUnchanged && (target - allowed) * speed >= 0.0 && speed != 0.0;
  stopTime_ =
      isCatchingUp && target == lastTarget ? 2.0 * (target - allowed) / speed : std::numeric_limits<double>::infinity();
  return isUnchanged ? wanted : allowed;
}

double JointLimiter::limitVelocity(double wanted, const Context& context, bool isFeedForward) const {
  double allowed = withinRates(wanted, previousVelocity_.valueOr(context.motion.velocity));
  if (isMeasured_) {
    const double position = context.motion.measuredPosition;
    const double room =
        std::max(allowed > 0.0 ? limits_.position.max - position : position - limits_.position.min, 0.0);
    // The speed at which the margin's travel and the braking distance together just fit.
    const double margin = isFeedForward ? dt_ : marginTime_;
    const double most = 2.0 * room / (margin + std::sqrt(margin * margin + 2.0 * room / limits_.acceleration));
    allowed = std::abs(allowed) > most ? std::copysign(most, allowed) : allowed;
  }
  return std::abs(allowed - wanted) <= kRounding ? wanted : allowed;
}

/// The drive adds up the three terms, so it is their sum that must keep the effort limit. All shrink by one factor.
void JointLimiter::limitHybridEffort(Values& values, const roco::detail::TrackedMotion& motion) const {
  const double stiffness = std::max(*values.stiffness, 0.0);
  const double damping = std::max(*values.damping, 0.0);
  const double effort = values.effort.valueOr(0.0);
  const double total = effort +
                       stiffness * (values.position.valueOr(motion.measuredPosition) - motion.measuredPosition) +
                       damping * (values.velocity.valueOr(0.0) - motion.measuredVelocity);
  const bool isKnown = isMeasured_ && motion.has(roco::detail::TrackedMotion::kFresh);
  double share = 1.0;
  if (isKnown && !effortRange_.contains(total)) {
    share = std::isfinite(total) ? effortRange_.clamp(total) / total : 0.0;
  }
  values.stiffness = share * stiffness;
  values.damping = share * damping;
  values.effort = share * *values.effort;
}

/// Zero would drop the load. But what looked like a load may have been a contact, so a joint that still moves outwards
/// gets gravity's effort at most.
double JointLimiter::effortPastLimit(double wanted, const roco::detail::TrackedMotion& motion) const {
  const bool movesOut = motion.has(roco::detail::TrackedMotion::kFresh) &&
                        std::copysign(1.0, wanted) * motion.measuredVelocity > restSpeed_;
  const auto upTo = [](double effort) { return roco::Range{std::min(effort, 0.0), std::max(effort, 0.0)}; };
  return upTo(motion.load()).clamp(movesOut ? upTo(motion.gravity).clamp(wanted) : wanted);
}

double JointLimiter::withinRates(double wanted, double previous) const {
  const double change = limits_.acceleration * dt_;
  return limits_.velocity.clamp(roco::Range{previous - change, previous + change}.clamp(wanted));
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
