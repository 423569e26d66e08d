#include "PositionStreams.hpp"

namespace rocoma_plugins {
namespace {

/// Assumed for the first reference, which has none before it.
constexpr double kUsualInterval = 0.05;  // s
/// With kIntervalsToArrive, this keeps a joint less than 0.2 s behind its stream.
constexpr double kLongestInterval = 0.125;  // s
/// After this long without a change, a stream has paused.
constexpr double kPause = 0.25;  // s
/// More than one, so that a reference that is a little late does not stop the joint.
constexpr double kIntervalsToArrive = 1.5;

}  // namespace

void PositionStreams::add(const Joint& joint, roco::ReferenceHandle reference) {
  // The limiter cannot know that a ramp is about to end, and with an acceleration limit it would overshoot.
  const bool keepsLimits =
      joint.mode != Quantity::Position || (interpolates_ && std::isfinite(joint.limits.acceleration));
  streams_.push_back({.reference = reference, .keepsLimits = keepsLimits});
  joints_.push_back(joint);
  stop_.add(joint);
}

void PositionStreams::start(const roco::NamedState& state) {
  stop_.start(state);
  for (Stream& stream : streams_) {
    stream.latest.reset();
  }
  sinceChange_ = kPause;
  isIdle_ = false;
}

void PositionStreams::advance(const roco::NamedState& state, const roco::Exchange& exchange, double dt) {
  sinceChange_ = isIdle_ ? kPause : sinceChange_;
  sinceChange_ += dt;
  std::optional<double> horizon;
  bool hasTimedOut = false;
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    Stream& stream = streams_[i];
    const auto reference = exchange.reference(stream.reference);
    if (reference && reference != stream.latest) {
      horizon = horizon ? horizon : horizonAfterChange(dt);
      take(i, *reference, *horizon);
      isIdle_ = false;
    } else if (!reference && stream.latest && stream.timeLeft <= 0.0) {
      selectForStop(i, state);
      hasTimedOut = true;
    }
  }
  if (hasTimedOut) {
    stop_.startSelected(state);
  }
  if (std::exchange(isIdle_, true)) {
    return;
  }
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    streams_[i].latest ? follow(i, dt) : void(stop_.advance(i, dt));
    isIdle_ = isIdle_ && !streams_[i].latest && setpoint(i).isAtRest();
  }
}

double PositionStreams::horizonAfterChange(double dt) {
  const double elapsed = std::exchange(sinceChange_, 0.0);
  // It rises at once and falls slowly, so that references that come in a burst do not move the joint in one.
  interval_ = elapsed > kPause ? 0.0 : std::min(std::max(elapsed, 0.8 * interval_ + 0.2 * elapsed), kLongestInterval);
  return interpolates_ ? kIntervalsToArrive * (interval_ > 0.0 ? interval_ : kUsualInterval) - dt : 0.0;
}

void PositionStreams::take(std::size_t joint, double reference, double horizon) {
  Stream& stream = streams_[joint];
  const Joint& own = joints_[joint];
  const double position = setpoint(joint).position;
  stream.latest = reference;
  stream.timeLeft = horizon;
  if (own.mode != Quantity::Position) {
    stream.target = position + own.offset(position, own.limits.position.clamp(reference));
  } else {  // A joint outside its range is not pulled in.
    const roco::Range& range = own.limits.position;
    stream.target = roco::Range{std::min(range.min, position), std::max(range.max, position)}.clamp(reference);
  }
}

void PositionStreams::follow(std::size_t joint, double dt) {
  Stream& stream = streams_[joint];
  Setpoint& now = setpoint(joint);
  const double left = stream.target - now.position;
  double speed = left / std::max(stream.timeLeft, dt);
  if (stream.keepsLimits) {
    const roco::JointLimits& limits = joints_[joint].limits;
    const double change = limits.acceleration * dt;
    if (std::isfinite(change)) {  // The speed from which whole ticks of braking end at the target.
      const double most = std::sqrt(0.25 * change * change + 1.9 * limits.acceleration * std::abs(left)) - 0.5 * change;
      speed = approach(now.velocity, std::clamp(speed, -most, most), change);
    }
    speed = limits.velocity.clamp(speed);
  }
  const bool arrives = std::abs(left - speed * dt) <= 1e-9;
  now = {arrives ? stream.target : now.position + speed * dt, speed};
  stream.timeLeft -= dt;
}

void PositionStreams::selectForStop(std::size_t joint, const roco::NamedState& state) {
  Stream& stream = streams_[joint];
  Setpoint from = setpoint(joint);
  if (joints_[joint].mode == Quantity::Position) {  // The limiter may have held the joint back.
    const roco::JointMotion sent = joints_[joint].motion.read(state);
    from = {sent.position, sent.velocity};
  }
  const bool isAhead = (stream.target - from.position) * from.velocity >= 0.0 && from.velocity != 0.0;
  stop_.select(joint, from,
               isAhead ? timeToStopWithin(stream.target - from.position, from.velocity) : Takeover::kHardest);
  stream.latest.reset();
}

double PositionStreams::command(std::size_t joint) {
  const Stream& stream = streams_[joint];
  const double position = setpoint(joint).position;
  return stream.latest && position == stream.target ? *stream.latest : position;
}

double PositionStreams::stopTime(std::size_t joint) {
  const Stream& stream = streams_[joint];
  if (!stream.latest) {
    return stop_.timeLeft(joint);
  }
  // A stream that runs would go on past its latest reference.
  const bool isRunning = interval_ > 0.0 && sinceChange_ <= kIntervalsToArrive * interval_;
  const Setpoint& now = setpoint(joint);
  return isRunning || !interpolates_ || (now.position == stream.target && !stream.keepsLimits)
             ? Takeover::kHardest
             : timeToStopWithin(stream.target - now.position, now.velocity);
}

}  // namespace rocoma_plugins
