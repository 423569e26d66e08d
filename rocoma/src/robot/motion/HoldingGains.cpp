#include "robot/motion/HoldingGains.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rocoma {
namespace {

// The damper is a velocity loop, which crosses over at damping / inertia. The spring's corner is stiffness / damping.

/// Added to the stated latency, for the drive's current loop and filters.
constexpr double kUnstatedDelay = 0.004;  // s
/// Crossover times delay. The loop is unstable from pi / 2 on.
constexpr double kMostPhaseLag = 0.6;
constexpr double kUsualCrossover = 40.0;  // rad/s
/// Without a model: a drive that is sized as usual reaches its top speed in about the inverse of this.
constexpr double kCrossoverAtLimitRatio = 60.0;  // rad/s
/// A corner at this share of the crossover gives critical damping.
constexpr double kCornerShare = 0.25;
/// Leaves a damping ratio of 0.6.
constexpr double kStiffeningNearSingularity = 2.8;
constexpr double kHighestCorner = 10.0;  // rad/s
/// With no model and no limits.
constexpr double kFallbackDamping = 2.0;

constexpr double kSmallestSwing = 0.1;  // rad/s
/// Slower swings do not come from a delay.
constexpr double kLongestSwing = 0.5;  // s
/// A swing longer than this may come from another joint or a person. It takes a delay of 70 ms to cause one.
constexpr double kSlowSwing = 0.15;  // s
/// A swing that keeps this share of the one before is not dying out.
constexpr double kSteadyShare = 0.75;

Maybe limitRatioOf(const JointSetup& joint) {
  const auto peak = [](const roco::Range& range) { return std::max(range.max, -range.min); };
  const double effort = std::isfinite(peak(joint.effortRange)) ? peak(joint.effortRange) : peak(joint.limits.effort);
  const double ratio = effort / peak(joint.limits.velocity);
  return std::isfinite(ratio) && ratio > 0.0 ? ratio : Maybe();
}

}  // namespace

HoldingGains::HoldingGains(const JointSetup& joint)
    : limitRatio_(limitRatioOf(joint)),
      lowering_{joint.latency() + kUnstatedDelay},
      scale_(joint.traits.scale),
      smallestSwing_(kSmallestSwing * joint.traits.scale) {
  derive();
}

double HoldingGains::assumedInertia() const {
  return lockedInertia_.valueOr(std::min(limitRatio_.valueOr(kFallbackDamping), lowering_.dampingCap) /
                                kCrossoverAtLimitRatio);
}

void HoldingGains::setInertia(double locked, double free) {
  lockedInertia_ = locked;
  freeInertia_ = free;
  derive();
}

void HoldingGains::derive() {
  const double highestCrossover = kMostPhaseLag / lowering_.delay;
  double crossover = std::min(highestCrossover, kCrossoverAtLimitRatio);
  if (lockedInertia_) {
    maxDamping_ = std::min(freeInertia_ * highestCrossover, lowering_.dampingCap);
    // A description leaves out the rotor and the payload, so a strong drive on a light link gets more than that needs.
    damping_ = std::min(std::max(kUsualCrossover * *lockedInertia_, 0.5 * limitRatio_.valueOr(0.0)), maxDamping_);
    // Near a singular pose little damping is stable. A spring to match would let the joint wander.
    crossover = std::min(kStiffeningNearSingularity * damping_ / *lockedInertia_, highestCrossover);
  } else {
    damping_ = maxDamping_ =
        std::min(limitRatio_.valueOr(kFallbackDamping) * crossover / kCrossoverAtLimitRatio, lowering_.dampingCap);
  }
  stiffness_ = damping_ * std::min(kCornerShare * crossover, kHighestCorner);
}

bool HoldingGains::watch(double velocity, double dt, bool mayBeForced) {
  swingTime_ += dt;
  calmTime_ = std::abs(velocity) < 0.5 * kSmallestSwing * scale_ ? calmTime_ + dt : 0.0;
  if (calmTime_ > kLongestSwing) {
    beforeSlowSwings_.reset();
    areSwingsForced_ = false;
  }
  if (steadySwings_ < 0 || swingTime_ > kLongestSwing) {
    steadySwings_ = 0;
    swingTime_ = 0.0;
    peak_ = velocity;
    previousPeak_ = std::numeric_limits<double>::infinity();
  }
  const auto isSteady = [&] { return std::abs(peak_) >= kSteadyShare * previousPeak_; };
  if (velocity * peak_ >= 0.0) {
    peak_ = std::abs(velocity) > std::abs(peak_) ? velocity : peak_;
  } else if (std::abs(velocity) >= std::max(smallestSwing_, 0.3 * std::abs(peak_))) {
    steadySwings_ = isSteady() ? 1 : 0;
    previousPeak_ = std::abs(std::exchange(peak_, velocity));
    previousSwingTime_ = std::exchange(swingTime_, 0.0);
  }
  if (steadySwings_ == 0 || !isSteady()) {  // It takes three swings, of which neither of the last two has died down.
    return false;
  }
  steadySwings_ = -1;
  return reactToSwings(mayBeForced);
}

bool HoldingGains::reactToSwings(bool mayBeForced) {
  if (previousSwingTime_ > kSlowSwing) {
    if (beforeSlowSwings_) {
      lowering_ = *std::exchange(beforeSlowSwings_, std::nullopt);
      areSwingsForced_ = true;
      derive();
      return true;
    }
    if (mayBeForced || areSwingsForced_) {
      return false;
    }
    beforeSlowSwings_ = lowering_;
  }
  // A delayed damper oscillates with a period of four delays.
  lowering_ = {std::max(lowering_.delay, 0.5 * previousSwingTime_), 0.5 * damping_};
  smallestSwing_ *= 1.5;  // So that noise, which lower gains do not cure, cannot lower them without end.
  derive();
  return true;
}

}  // namespace rocoma
