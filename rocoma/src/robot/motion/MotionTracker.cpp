#include "robot/motion/MotionTracker.hpp"

#include <algorithm>
#include <limits>

#include "roco/detail/ParameterNode.hpp"

namespace rocoma {
namespace {

using roco::detail::TrackedMotion;
using Mode = CommandedMotion::Mode;

constexpr std::array<double, 3> kEarthGravity = {0.0, 0.0, -9.81};
/// An error in the load is harmless if the holding gains turn it into no more than this.
constexpr double kToleratedSag = 0.02;  // rad
/// How far off the effort of an acceleration may be, with a model and without one.
constexpr double kModelUncertainty = 0.3;
constexpr double kGuessUncertainty = 4.0;

std::optional<std::array<double, 3>> configuredGravity(const roco::Parameters& entry) {
  if (entry.node().kind == roco::detail::ParameterNode::Kind::Null) {
    return std::nullopt;
  }
  const auto values = entry.as<std::vector<double>>();
  if (values.size() != 3 || std::hypot(values[0], values[1], values[2]) > 100.0) {
    entry.refuse("give x, y and z in m/s², in the frame of the root link, as in [0, 0, -9.81]");
  }
  return std::array{values[0], values[1], values[2]};
}

/// The share of a hybrid joint's error that the holding stiffness needs to give the same effort, or all of it.
double shareOfError(double stiffness, double holding) { return stiffness < holding ? stiffness / holding : 1.0; }

}  // namespace

MotionTracker::MotionTracker(const roco::NamedState& state, const roco::NamedCommand& command, const RobotFacts& facts,
                             const RobotSettings& settings, double dt, bool isRealRobot)
    : setups_(setUpJoints(state, command, facts, settings, dt)),
      motion_(setups_.size()),
      accelerations_(setups_.size()),
      dt_(dt),
      ticksInWindow_(std::max(static_cast<int>(std::lround(kWindowTime / dt)), 1)),
      isRealRobot_(isRealRobot) {
  const auto gravity = configuredGravity(settings.gravity);
  // Drives that carry the weight themselves still measure it, and a command of that size would double it.
  trustsEffortReadings_ = gravity != std::array<double, 3>{};
  dynamics_ = Dynamics::make(facts, gravity.value_or(facts.isBaseFloating ? std::array<double, 3>{} : kEarthGravity),
                             state, setups_);
  for (std::size_t i = 0; i < setups_.size(); ++i) {
    JointSetup& setup = setups_[i];
    joints_.push_back({setup.readings, MeasuredMotion(setup.limits.isContinuous),
                       CommandedMotion(setup.limits.acceleration, dt), RestDetector(setup, ticksInWindow_ * dt),
                       LoadEstimator(), FollowingError(setup, dt), HoldingGains(setup)});
    joints_.back().readingDelay = setup.readingDelay;
    const JointReadings& indices = setup.readings;
    // A device that is stale has an age, so for these joints the age says it all.
    joints_.back().hasPlainReadings = indices.position && indices.velocity && !setup.limits.isContinuous &&
                                      indices.positionStale == indices.velocityStale &&
                                      (!indices.positionStale || (indices.age && !facts.periods.empty()));
    setup.traits.isModelled = dynamics_ && dynamics_->covers(i);
    publishGains(i);
  }
}

void MotionTracker::describeIn(roco::NamedState& state) const {
  std::vector<roco::detail::TrackedJoint> joints;
  std::ranges::transform(setups_, std::back_inserter(joints), &JointSetup::traits);
  roco::detail::setTrackedJoints(state, std::move(joints));
}

void MotionTracker::observe(const roco::NamedState& state, const Conditions& conditions) noexcept {
  using roco::detail::Motion;
  const double* const readings = roco::detail::RawValues::of(state).data();
  if (tick_++ == ticksInWindow_) {
    endWindow();
    tick_ = 1;
  }
  const bool isRoutine = conditions.isValid && !conditions.followsGap;
  int restingAll = TrackedMotion::kAtRest | TrackedMotion::kFresh;
  bool isMoving = false;
  bool isDriven = false;
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    Joint& joint = joints_[i];
    const bool isSteady = isRoutine && joint.isEffortOnly && joint.readings.age.valueIn(readings) == 0.0;
    const int flags = isSteady ? observeEffortOnly(joint, motion_[i], readings) : observeJoint(i, readings, conditions);
    motion_[i].flags = flags;
    restingAll &= flags;
    isMoving |= (flags & (TrackedMotion::kAtRest | TrackedMotion::kFresh)) == TrackedMotion::kFresh;
    isDriven |= !joint.isStopping && (flags & TrackedMotion::kAtRest) == 0;
  }
  isAnyDriven_ = isDriven;
  hasBegun_ = true;
  if (dynamics_) {
    publishGains(dynamics_->update(readings, motion_));
  }
  if (dynamics_ || std::isfinite(rangeStopTime_)) {
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      motion_[i].effort = joints_[i].commanded.sent().effort.valueOr(motion_[i].load());
      motion_[i].stopTime = std::min(motion_[i].stopTime, rangeStopTime_);
    }
    rangeStopTime_ = std::numeric_limits<double>::infinity();
  }
  const Motion still = (restingAll & TrackedMotion::kFresh) != 0 ? Motion::AtRest : Motion::Unknown;
  rest_.store(isMoving ? Motion::Moving : still, std::memory_order_relaxed);
}

/// The short form of `observeJoint` for a joint that `isEffortOnly`, with a new reading.
int MotionTracker::observeEffortOnly(Joint& joint, TrackedMotion& motion, const double* readings) noexcept {
  const double position = motion.measuredPosition = readings[joint.readings.position.index()];
  const double velocity = motion.measuredVelocity = readings[joint.readings.velocity.index()];
  joint.measured.takeWholeSample(position, velocity);
  joint.rest.add(position, velocity, 0.0, /*isFresh=*/true);
  joint.load.add(motion.effort - motion.gravity - motion.coriolis, /*isHolding=*/false);
  motion.extraLoad = joint.load.estimate();
  const bool isAtRest = joint.rest.isAtRest();
  motion.velocity = isAtRest ? 0.0 : velocity;
  motion.position = position + motion.velocity * joint.readingDelay;
  return TrackedMotion::kFresh | (isAtRest ? TrackedMotion::kAtRest : 0);
}

/// Returns its flags.
[[gnu::noinline, gnu::flatten]] int MotionTracker::observeJoint(std::size_t index, const double* readings,
                                                                const Conditions& conditions) noexcept {
  Joint& joint = joints_[index];
  const bool isFresh = measure(index, readings, conditions);
  estimateLoad(index, readings, isFresh);
  handOver(index, readings, isFresh, conditions.isFaulted);
  const CommandedMotion& commanded = joint.commanded;
  motion_[index].effort = commanded.sent().effort.valueOr(motion_[index].load());
  if (commanded.mode() == Mode::Velocity) {
    rangeStopTime_ = std::min(rangeStopTime_, timeWithinRange(index));
  }
  joint.isEffortOnly = joint.hasPlainReadings && isFresh && joint.lastAge == 0.0 && commanded.mode() == Mode::Effort &&
                       !joint.isStopping && !commanded.sent().damping;
  return (isFresh ? TrackedMotion::kFresh : 0) | (joint.rest.isAtRest() ? TrackedMotion::kAtRest : 0) |
         (joint.following.isBlocked() ? TrackedMotion::kBlocked : 0);
}

/// Returns whether the readings are fresh.
bool MotionTracker::measure(std::size_t index, const double* readings, const Conditions& conditions) noexcept {
  Joint& joint = joints_[index];
  const JointReadings& indices = joint.readings;
  const Maybe position = indices.position.readingIn(readings);
  const Maybe velocity = indices.velocity.readingIn(readings);
  const bool isGood =
      conditions.isRead && (indices.position ? static_cast<bool>(position) : velocity || !indices.velocity);
  const double age = indices.age.readingIn(readings).valueOr(0.0);
  joint.measured.wait(dt_);
  // The age of a reading from another thread need not fall back to zero.
  if (isGood && (age < joint.lastAge + 0.5 * dt_ || !hasBegun_)) {
    joint.measured.takeSample(position, velocity, joint.commanded.speed(), setups_[index].traits.period);
  }
  joint.lastAge = age;
  const bool isFresh = isGood && !(*indices.positionStale.readingIn(readings) > 0.0) &&
                       !(*indices.velocityStale.readingIn(readings) > 0.0);
  if (!hasBegun_ || (conditions.followsGap && isGood)) {
    resume(index);
  }
  motion_[index].measuredPosition = joint.measured.position();
  motion_[index].measuredVelocity = joint.measured.velocity();
  joint.rest.add(joint.measured.position(), velocity.valueOr(0.0), joint.commanded.speed().valueOr(0.0), isFresh);
  if (joint.commanded.mode() != Mode::Effort || !joint.isStopping || !isFresh || joint.commanded.sent().damping) {
    joint.gains.pause();
  } else if (joint.gains.watch(joint.measured.velocity(), dt_, isAnyDriven_)) {
    oscillating_ = &setups_[index].traits.name;
    publishGains(index);
  }
  return isFresh;
}

void MotionTracker::resume(std::size_t index) noexcept {
  Joint& joint = joints_[index];
  joint.rest.restartAt(joint.measured.position());
  joint.following.reset();
  if (!joint.readings.velocity) {
    joint.measured.forgetVelocity();
  }
  joint.commanded.slowTo(joint.measured.velocity());
  const Maybe command = joint.commanded.position();
  if (command && joint.readings.position &&
      !isCommandStillValid(*command - joint.measured.position(), joint.errorBeforeFault)) {
    joint.commanded.forget();
  }
}

void MotionTracker::estimateLoad(std::size_t index, const double* readings, bool isFresh) noexcept {
  Joint& joint = joints_[index];
  TrackedMotion& motion = motion_[index];
  const JointCommands<Maybe>& sent = joint.commanded.sent();
  const Mode mode = joint.commanded.mode();
  Maybe acted = sent.effort;
  if (sent.stiffness && mode == Mode::Position) {  // Only what the holding spring will not carry.
    const double holding = holdingStiffness(index);
    acted = *sent.effort + (*sent.stiffness - holding * shareOfError(*sent.stiffness, holding)) *
                               (*sent.position - motion.measuredPosition);
  } else if (sent.damping) {
    acted = *sent.effort + *sent.damping * (sent.velocity.valueOr(0.0) - motion.measuredVelocity);
  } else if (mode != Mode::Effort) {
    acted = joint.readings.effort.readingIn(readings);
    // Before the first command a drive may be off, and a real one that reports exactly zero does not measure.
    const bool isModelBetter =
        setups_[index].traits.isModelled && (mode == Mode::None || (isRealRobot_ && *acted == 0.0));
    acted = trustsEffortReadings_ && !isModelBetter ? acted : Maybe();
  }
  joint.load.add(isFresh ? *acted - motion.gravity - motion.coriolis : Maybe(), mode != Mode::Effort);
  motion.extraLoad = isFresh ? joint.load.estimate() : joint.load.estimateWithoutReadings(motion.measuredVelocity);
}

void MotionTracker::handOver(std::size_t index, const double* readings, bool isFresh, bool isFaulted) noexcept {
  Joint& joint = joints_[index];
  TrackedMotion& motion = motion_[index];
  const CommandedMotion& commanded = joint.commanded;
  motion.acceleration = commanded.acceleration();
  joint.isLagging = false;
  if (commanded.mode() == Mode::Position) {
    motion.position = *commanded.sent().position;
    motion.velocity = commanded.velocity(isFresh ? motion.measuredVelocity : 0.0);
    if (!isFresh || !joint.readings.position) {
      joint.following.reset();
      return;
    }
    const double error = motion.position - motion.measuredPosition;
    if (!isFaulted) {
      joint.errorBeforeFault = std::min(std::abs(error), joint.following.allowed(motion.measuredVelocity));
    }
    // A hybrid joint's error is its effort. Only once it has the holding gains is that tested like any other.
    if (const Maybe stiffness = commanded.sent().stiffness;
        stiffness && !(joint.isStopping && !joint.chosen.stiffness)) {
      joint.following.reset();
      motion.position -= error * (1.0 - shareOfError(*stiffness, holdingStiffness(index)));
      joint.isLagging = motion.position != *commanded.sent().position;
    } else {
      joint.isLagging =
          joint.following.amend(motion, joint.rest.stillTime(), joint.readings.effort.readingIn(readings));
    }
    return;
  }
  joint.following.reset();
  const double measured = isFresh && !joint.rest.isAtRest() ? motion.measuredVelocity : 0.0;
  motion.position = motion.measuredPosition + measured * (joint.measured.age() + joint.readingDelay);
  motion.velocity =
      commanded.mode() == Mode::Velocity ? commanded.velocity(isFresh ? motion.measuredVelocity : 0.0) : measured;
}

/// The longest ramp that the limiter leaves alone. It would slow this joint only, and take the robot off its path.
double MotionTracker::timeWithinRange(std::size_t index) const noexcept {
  const JointSetup& setup = setups_[index];
  const TrackedMotion& motion = motion_[index];
  if (std::abs(motion.velocity) <= setup.restSpeed) {
    return std::numeric_limits<double>::infinity();
  }
  const double end = motion.velocity > 0.0 ? setup.limits.position.max : setup.limits.position.min;
  return std::max(2.0 * (end - motion.measuredPosition) / motion.velocity - setup.rangeMarginTime(),
                  setup.rangeMarginTime());
}

[[gnu::noinline]] void MotionTracker::endWindow() noexcept {
  const double window = ticksInWindow_ * dt_;
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    const double velocity = joints_[i].measured.velocity();
    accelerations_[i] = (velocity - std::exchange(joints_[i].velocityAtWindowStart, velocity)) / window;
  }
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    Joint& joint = joints_[i];
    const roco::detail::TrackedJoint& traits = setups_[i].traits;
    joint.rest.endWindow(ticksInWindow_);
    LoadEstimator::Window result{.ticks = ticksInWindow_,
                                 .tolerance = kToleratedSag * traits.scale * joint.gains.stiffness(),
                                 .isAtRest = joint.rest.isAtRest()};
    const bool hasSpring = joint.commanded.sent().stiffness && joint.commanded.mode() == Mode::Position;
    const double inertial = traits.isModelled ? dynamics_->inertiaTimes(i, accelerations_)
                                              : joint.gains.assumedInertia() * accelerations_[i];
    const bool isExplained = traits.isModelled && !hasSpring;
    result.inertialEffort = isExplained ? inertial : 0.0;
    result.uncertainty = (isExplained ? kModelUncertainty : kGuessUncertainty) * std::abs(inertial);
    joint.load.endWindow(result);
    if (*joint.pending.stiffness > 0.0 && *joint.pending.damping > 0.0 && !joint.isStopping) {
      joint.proven = joint.pending;
    }
    joint.pending = joint.chosen;
  }
}

void MotionTracker::publishGains(std::size_t index) noexcept {
  HoldingGains& gains = joints_[index].gains;
  if (setups_[index].traits.isModelled) {
    gains.setInertia(dynamics_->lockedInertia(index), dynamics_->freeInertia(index));
  }
  motion_[index].stiffness = gains.stiffness();
  motion_[index].damping = gains.damping();
  motion_[index].maxDamping = gains.maxDamping();
}

double MotionTracker::holdingStiffness(std::size_t joint) const noexcept {
  return setups_[joint].stopStiffness.valueOr(joints_[joint].proven.stiffness.valueOr(motion_[joint].stiffness));
}

double MotionTracker::holdingDamping(std::size_t joint) const noexcept {
  return setups_[joint].stopDamping.valueOr(joints_[joint].proven.damping.valueOr(motion_[joint].damping));
}

void MotionTracker::noteSent(std::size_t index, const Sent& sent) noexcept {
  Joint& joint = joints_[index];
  if (joint.following.isBlocked()) {
    joint.following.noteWanted(*sent.wanted.position, *joint.commanded.sent().position);
  }
  joint.commanded.note(sent.values, sent.from, motion_[index].velocity);
  joint.chosen = {sent.wanted.stiffness, sent.wanted.damping};
  motion_[index].stopTime = sent.stopTime;
  joint.isStopping = sent.isStopping;
  joint.isEffortOnly = false;
}

}  // namespace rocoma
