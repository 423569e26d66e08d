#include "MobileBase.hpp"

namespace rocoma_plugins {

double MobileBase::readLength(const std::string& key) const {
  return getParameters().get(key, getParameters().get<double>(key), 1e-4, 1e3);
}

void MobileBase::addWheelGroup(const std::string& key, const std::vector<std::string>& names) {
  if (names.empty()) {
    getParameters()[key].refuse("name at least one wheel");
  }
  for (const std::string& name : names) {
    const auto other = std::ranges::find_if(wheels_, [&](const Wheel& wheel) { return wheel.joint.name == name; });
    if (other != wheels_.end() && other->key != key) {
      getParameters()[key].refuse("'" + name + "' is claimed twice: by " + other->key + " too");
    }
    wheels_.push_back({claimJoint(name, {Quantity::Velocity}, getState(), getCommand()), groupSizes_.size(), key});
    if (!getState().find(name + "/position")) {
      getState().claim(name + "/velocity");
    }
  }
  groupSizes_.push_back(static_cast<double>(names.size()));
}

void MobileBase::addChannels(bool movesSideways) {
  constexpr double kUnlimited = std::numeric_limits<double>::infinity();
  for (const std::string name : {"linear", "angular", "lateral"}) {
    if (movesSideways || name != "lateral") {
      channels_.push_back(
          {getExchange().addReference("base/" + name), Signals(getExchange(), "base/" + name),
           getParameters().get("max_" + name + "_velocity", kUnlimited, 1e-6, 1e6),
           getParameters().get("max_" + name + "_acceleration", name == "angular" ? 2.0 : 1.0, 1e-6, 1e6)});
    }
  }
  shownPose_ = {getExchange().addValue("odometry/x"), getExchange().addValue("odometry/y"),
                getExchange().addValue("odometry/yaw")};
  isTracked_ = std::ranges::all_of(wheels_, [](const Wheel& wheel) { return wheel.joint.motion.isTracked(); });
}

template <class Function>
MobileBase::Twist MobileBase::meanTwist(Function valueOf) {
  WheelValues means{};
  for (Wheel& wheel : wheels_) {
    means.at(wheel.group) += valueOf(wheel);
  }
  for (std::size_t group = 0; group < groupSizes_.size(); ++group) {
    means.at(group) /= groupSizes_[group];
  }
  return twistOf(means);
}

bool MobileBase::advance(double dt) {
  const Twist measured = measure(dt);
  if (isFirstTick()) {
    twist_ = isTracked_ ? meanTwist([&](const Wheel& wheel) { return wheel.joint.motion.read(getState()).velocity; })
                        : measured;
  }
  const Twist wanted = wantedTwist();
  accelerate(wanted, dt);
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    channels_[i].signals.show(getExchange(), wanted[i], measured[i], wanted[i] - measured[i], twist_[i]);
  }
  const double stopTime = timeFor(twist_);  // An emergency stop is never gentler than an ordinary one.
  for (const Wheel& wheel : wheels_) {
    getCommand().set(wheel.joint.command, wheelSpeed(twist_, wheel.group));
    getCommand().setStopTime(wheel.joint.command, stopTime);
    reportIfStale(wheel.joint);
  }
  getExchange().setValue(shownPose_[0], x_);
  getExchange().setValue(shownPose_[1], y_);
  getExchange().setValue(shownPose_[2], yaw_);
  return true;
}

/// Moves the odometry on, and returns the measured twist.
MobileBase::Twist MobileBase::measure(double dt) {
  if (isTracked_) {  // Tracked positions count every turn, also those made while another controller was in command.
    integrate(meanTwist([&](Wheel& wheel) {
      const double position = wheel.joint.motion.read(getState()).measuredPosition;
      return roco::detail::orZero(position - std::exchange(wheel.lastPosition, position));
    }));
    return meanTwist([&](const Wheel& wheel) { return wheel.joint.motion.read(getState()).measuredVelocity; });
  }
  const Twist twist = meanTwist([&](Wheel& wheel) {
    const double position = wheel.joint.read(getState(), Quantity::Position, std::nan(""));
    const double turned = wheel.joint.offset(std::exchange(wheel.lastPosition, position), position);
    return isFirstTick() || std::isnan(turned) ? wheel.joint.read(getState(), Quantity::Velocity) : turned / dt;
  });
  if (!isFirstTick()) {
    integrate({twist[0] * dt, twist[1] * dt, twist[2] * dt});
  }
  return twist;
}

/// Within the base's own limits on speed.
MobileBase::Twist MobileBase::wantedTwist() {
  Twist wanted{};
  double share = 1.0;
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    wanted[i] = getExchange().reference(channels_[i].reference).value_or(0.0);
    share = std::min(share, channels_[i].speed / std::abs(wanted[i]));
  }
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    wanted[i] = roco::Range::symmetric(channels_[i].speed).clamp(isTracked_ ? share * wanted[i] : wanted[i]);
  }
  return wanted;
}

double MobileBase::timeFor(const Twist& change) const {
  double time = 0.0;
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    time = std::max(time, std::abs(change[i]) / channels_[i].acceleration);
  }
  for (const Wheel& wheel : wheels_) {
    time = std::max(time, std::abs(wheelSpeed(change, wheel.group)) / wheel.joint.limits.acceleration);
  }
  return time;
}

void MobileBase::accelerate(const Twist& wanted, double dt) {
  double share = 1.0;
  for (const Wheel& wheel : wheels_) {
    if (const double speed = wheelSpeed(wanted, wheel.group); !wheel.joint.limits.velocity.contains(speed)) {
      share = std::min(share, wheel.joint.limits.velocity.clamp(speed) / speed);
    }
  }
  const Twist change = {share * wanted[0] - twist_[0], share * wanted[1] - twist_[1], share * wanted[2] - twist_[2]};
  const double time = std::max(timeFor(change), dt);
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    const double step = isTracked_ ? std::abs(change[i]) * (dt / time) : channels_[i].acceleration * dt;
    twist_[i] = approach(twist_[i], share * wanted[i], step);
  }
}

/// Along an arc, which is exact for the whole length of a stop.
void MobileBase::integrate(const Twist& travel) {
  const auto [forward, turn, sideways] = travel;
  const double chord = isTracked_ && std::abs(turn) > 1e-6 ? std::sin(turn / 2.0) / (turn / 2.0) : 1.0;
  const double heading = yaw_ + turn / 2.0;
  x_ += chord * (forward * std::cos(heading) - sideways * std::sin(heading));
  y_ += chord * (forward * std::sin(heading) + sideways * std::cos(heading));
  yaw_ += turn;
}

}  // namespace rocoma_plugins
