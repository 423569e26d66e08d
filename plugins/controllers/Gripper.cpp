#include <cstdio>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Takeover.hpp"

namespace rocoma_plugins {

/// Moves one joint to the position of each goal, with no more than the goal's effort. To stall on a part is a result.
class Gripper : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    const auto name = parameters.get<std::string>("joint");
    const roco::JointServo::Options options = servoOptions(parameters);
    joint_ = claimJoint(name, options.modes, getState(), getCommand());
    getState().claim(name + "/position");
    servo_.emplace(getState(), getCommand(), name, options);
    stop_.add(joint_);
    claimEffortBound(name);

    const double scale = joint_.motion.traits().scale;
    speed_ = std::min(parameters.get("speed", kUsualSpeed * scale, 1e-6, 1e3), joint_.limits.velocity.max);
    tolerance_ = parameters.get("tolerance", kUsualTolerance * scale, 0.0, 1e3);
    stallTime_ = parameters.get("stall_time_s", kUsualStallTime + 3.0 * joint_.motion.period(), 0.01, 1e3);
    usualEffort_ = readEffort(parameters, kNoLimit);
    signals_.emplace(getExchange(), name);
    stalled_ = getExchange().addValue(name + "/stalled");
    if (joint_.motion.isTracked() && !joint_.motion.traits().isGripper) {
      MELO_WARN("%s: a stop may loosen the grip of '%s'; under robot.on_stop, set %s: keep", getName().c_str(),
                name.c_str(), getCommand().names()[joint_.command.index].c_str());
    }
    return true;
  }

  roco::GoalPtr prepareGoal(const roco::Parameters& request) override {
    const roco::Parameters fields = request.has("command") ? request["command"] : request;  // As ROS wraps it.
    request.allowOnly(request.has("command") ? std::vector<std::string>{"command"} : request.keys());
    fields.allowOnly({"position", "max_effort"});
    auto grip = std::make_unique<Grip>();
    const auto position = fields.get<double>("position");
    grip->position = joint_.limits.position.clamp(position);
    if (std::abs(position - grip->position) > tolerance_) {
      fields["position"].refuse("this is outside the range of '" + joint_.name + "'");
    }
    grip->effort = readEffort(fields, usualEffort_);
    return grip;
  }

  bool advance(double dt) override {
    const roco::JointMotion motion = joint_.motion.read(getState());
    if (isFirstTick()) {  // It goes on with the grip that it finds.
      stop_.start(getState());
      servo_->start(getState());
      target_.reset();
      isStalled_ = false;
      effort_ = kNoLimit;
      push_ = 0.0;
    }
    const Grip* const grip = getExchange().goal<Grip>();
    if (getExchange().isGoalNew()) {
      begin(*grip, motion);
    }
    if (grip != nullptr && getExchange().isGoalCancelled() && std::exchange(target_, std::nullopt)) {
      stop_.start(getState());
    }
    target_ ? moveTowardsTarget(motion, dt) : void(stop_.advance(0, dt));
    watchForStall(motion, dt);
    drive(motion, dt);
    if (grip != nullptr) {
      updateGoal(motion);
    }
    return true;
  }

 private:
  static constexpr double kNoLimit = std::numeric_limits<double>::infinity();
  static constexpr double kUsualSpeed = 1.0;       // rad/s
  static constexpr double kUsualTolerance = 0.01;  // rad
  static constexpr double kUsualStallTime = 0.25;  // s
  /// It has its grip at this share of the goal's effort.
  static constexpr double kGripShare = 0.9;
  static constexpr double kPushRiseTime = 0.5;   // s
  static constexpr double kPushFadeTime = 0.02;  // s

  struct Grip : roco::Goal {
    double position = 0.0;
    double effort = kNoLimit;
  };

  /// A drive in position mode may take its greatest effort as a command.
  void claimEffortBound(const std::string& name) {
    for (const char* quantity : {"/max_effort", "/set_gripper_max_effort", "/current", "/force", "/torque"}) {
      if (!effortBound_ && joint_.mode == Quantity::Position && !joint_.motion.traits().isHybrid &&
          getCommand().find(name + quantity)) {
        effortBound_ = getCommand().claim(name + quantity);
      }
    }
  }

  /// Zero is no limit, as in ROS.
  double readEffort(const roco::Parameters& source, double fallback) const {
    const double effort = source.get("max_effort", 0.0, 0.0, 1e9);
    const bool isMeasured = joint_.readings[static_cast<std::size_t>(Quantity::Effort)].has_value();
    if (effort > 0.0 && joint_.mode != Quantity::Effort && !effortBound_ && !isMeasured) {
      source["max_effort"].refuse("'" + joint_.name + "' neither measures its effort nor takes one; remove this key");
    }
    return effort > 0.0 ? effort : fallback;
  }

  void begin(const Grip& grip, const roco::JointMotion& motion) {
    target_ = grip.position;
    effort_ = grip.effort;
    start_ = stillAt_ = motion.measuredPosition;
    if (joint_.mode == Quantity::Effort) {
      stop_.setpoint(0).position = start_;
      servo_->dropExtraLoad();
      // A new goal on the same side keeps the grip that it has.
      push_ = (grip.position - start_) * motion.effort > 0.0 && motion.isAtRest ? motion.effort - motion.gravity : 0.0;
    }
    direction_ = std::copysign(1.0, grip.position - (isStalled_ ? start_ : stop_.setpoint(0).position));
    stillTime_ = 0.0;
    speedFactor_ = 1.0;
    wasOverEffort_ = isStalled_ = false;
  }

  double pressure() const { return direction_ * joint_.read(getState(), Quantity::Effort); }

  void moveTowardsTarget(const roco::JointMotion& motion, double dt) {
    Setpoint& setpoint = stop_.setpoint(0);
    if (joint_.mode == Quantity::Velocity) {
      setpoint.position = motion.measuredPosition;
    }
    const double left = *target_ - setpoint.position;
    // A velocity is corrected only as fast as readings come.
    const double arrival = joint_.mode == Quantity::Velocity ? std::max(0.1, 2.0 * joint_.motion.period()) : dt;
    const double most = left != 0.0 ? std::min(speed_, std::sqrt(joint_.limits.acceleration * std::abs(left))) : 0.0;
    double speed = std::clamp(left / arrival, -most, most);
    if (joint_.mode != Quantity::Effort && !effortBound_ && std::isfinite(effort_)) {
      // It slows as the effort rises, and backs off above it. Each crossing halves the pace, so a stiff drive settles.
      const double room = std::clamp(1.0 - pressure() / effort_, -1.0, 1.0);
      speedFactor_ *= std::exchange(wasOverEffort_, room < 0.0) != (room < 0.0) && speedFactor_ > 1e-3 ? 0.5 : 1.0;
      speed = direction_ * std::min(direction_ * speed, speedFactor_ * room * speed_);
    }
    setpoint.velocity = isStalled_ && joint_.mode == Quantity::Velocity ? 0.0 : speed;
    setpoint.position += setpoint.velocity * dt;
    getCommand().setStopTime(joint_.command, timeToStopWithin(*target_ - setpoint.position, speed));
  }

  double gripEffort() const {
    const double most = std::min(effort_, getCommand().range(joint_.command).max);
    return std::isfinite(most) ? most : 0.0;
  }

  void watchForStall(const roco::JointMotion& motion, double dt) {
    const bool hasMoved = std::abs(motion.measuredPosition - stillAt_) > 0.1 * speed_ * stallTime_ || !motion.isFresh;
    stillAt_ = hasMoved ? motion.measuredPosition : stillAt_;
    stillTime_ = hasMoved ? 0.0 : stillTime_ + dt;
    if (joint_.mode != Quantity::Effort || !motion.isFresh) {
      return;
    }
    // The spring of a light finger is weak, so the effort is raised for as long as something holds the finger back.
    if (direction_ * (target_.value_or(stop_.setpoint(0).position) - motion.measuredPosition) <=
            (target_ ? tolerance_ : -tolerance_) ||
        direction_ * motion.measuredVelocity > speed_) {
      push_ -= push_ * std::min(dt / kPushFadeTime, 1.0);
    } else if (target_ && stillTime_ > 0.5 * stallTime_) {
      push_ = approach(push_, direction_ * gripEffort(), gripEffort() * dt / kPushRiseTime);
    }
  }

  void drive(const roco::JointMotion& motion, double dt) {
    const Setpoint& setpoint = stop_.setpoint(0);
    servo_->limitEffort(effort_);
    servo_->follow(getState(), getCommand(), setpoint, dt, push_);
    if (effortBound_) {
      const double most = std::min(effort_, getCommand().range(*effortBound_).max);
      getCommand().set(*effortBound_,
                       std::isfinite(most) && target_ ? std::optional(most) : getCommand().get(*effortBound_));
    }
    signals_->show(getExchange(), target_.value_or(setpoint.position), motion.measuredPosition,
                   target_.value_or(setpoint.position) - motion.measuredPosition,
                   getCommand().get(joint_.command).value_or(std::nan("")));
    getExchange().setValue(stalled_, isStalled_ ? 1.0 : 0.0);
    reportIfStale(joint_);
  }

  bool hasGrip(const roco::JointMotion& motion) {
    if (joint_.mode == Quantity::Effort) {
      return direction_ * motion.effort >= kGripShare * gripEffort();
    }
    return joint_.mode == Quantity::Velocity || std::abs(*target_ - stop_.setpoint(0).position) <= tolerance_ ||
           pressure() >= kGripShare * effort_;
  }

  void updateGoal(const roco::JointMotion& motion) {
    if (!target_) {
      if (motion.isAtRest) {
        getExchange().failGoal("the joint has stopped, and is held");
      }
      return;
    }
    const double left = *target_ - motion.measuredPosition;
    getExchange().setGoalProgress(1.0 - std::abs(left) / std::max(std::abs(*target_ - start_), 1e-9));
    if (std::abs(left) <= tolerance_ ? motion.isAtRest || stillTime_ >= 2.0 * stallTime_
                                     : stillTime_ >= stallTime_ && hasGrip(motion)) {
      isStalled_ = std::abs(left) > tolerance_;
      std::array<char, 64> result{};
      std::snprintf(result.data(), result.size(), "%s %.4g", isStalled_ ? "stalled at" : "reached",
                    motion.measuredPosition);
      getExchange().succeedGoal(result.data());
      getExchange().setValue(stalled_, isStalled_ ? 1.0 : 0.0);
    }
  }

  Joint joint_;
  std::optional<roco::JointServo> servo_;
  Takeover stop_{Takeover::kHardest};
  std::optional<roco::CommandHandle> effortBound_;
  std::optional<Signals> signals_;
  roco::ValueHandle stalled_;
  double speed_ = 0.0;
  double tolerance_ = 0.0;
  double stallTime_ = 0.0;
  double usualEffort_ = kNoLimit;

  /// Of the latest goal. It stays when the goal has ended, so that the grip is kept.
  std::optional<double> target_;
  double effort_ = kNoLimit;
  double start_ = 0.0;
  double direction_ = 1.0;
  double speedFactor_ = 1.0;
  double push_ = 0.0;
  double stillAt_ = 0.0;
  double stillTime_ = 0.0;
  bool wasOverEffort_ = false;
  bool isStalled_ = false;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Gripper, roco::NamedState, roco::NamedCommand, rocoma_plugins::Gripper)
