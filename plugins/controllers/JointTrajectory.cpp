#include <rocoma_plugin/rocoma_plugin.hpp>

#include "JointLoop.hpp"
#include "Trajectory.hpp"

namespace rocoma_plugins {

/// Follows trajectories that come as goals, and holds still between them.
class JointTrajectory : public SimpleController {
 protected:
  bool create(double dt) override {
    const roco::Parameters& parameters = getParameters();
    deceleration_ = parameters.get("deceleration", 5.0, 1e-3, 1e6);
    tolerances_ = Tolerances().amendedBy(parameters);
    const auto modes = chooseQuantity(parameters, "command", kAnyMode);
    for (const std::string& name : chosenJoints(parameters, getCommand())) {
      const Joint& joint = joints_.emplace_back(claimJoint(name, modes, getState(), getCommand()));
      Axis& axis = axes_.emplace_back(Axis{getState().claim(name + "/position"), Signals(getExchange(), name),
                                           name + " has left the tolerance of the path",
                                           name + " has not reached the tolerance of the goal in time",
                                           name + " cannot reach the first point in time within its speed limit"});
      if (joint.mode != Quantity::Position) {
        axis.pid.emplace(parameters, getExchange(), joint, dt,
                         joint.mode == Quantity::Velocity ? std::optional(kVelocityModeGain) : std::nullopt);
      }
    }
    return true;
  }

  roco::GoalPtr prepareGoal(const roco::Parameters& request) override {
    return std::make_unique<Trajectory>(request, joints_, tolerances_);
  }

  bool advance(double dt) override {
    if (isFirstTick()) {
      startFromMeasured();
    }
    auto* trajectory = getExchange().goal<Trajectory>();
    if (getExchange().isGoalNew() && !begin(*trajectory)) {
      trajectory = nullptr;
    }
    const bool isFollowing = trajectory != nullptr && !getExchange().isGoalCancelled();
    const double time = static_cast<double>(++ticks_) * dt;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      Axis& axis = axes_[i];
      // What is measured now is the answer to the last tick's command.
      axis.error = joints_[i].offset(getState().get(axis.measured), axis.motion.position);
      if (isFollowing && trajectory->moves(i)) {
        axis.motion = trajectory->at(i, time);
      } else {
        axis.motion.accelerateTo(0.0, std::min(deceleration_, joints_[i].limits.acceleration), dt);
      }
      drive(joints_[i], axis);
    }
    if (isFollowing) {
      judge(*trajectory, time);
    } else if (trajectory != nullptr && isAtRest()) {
      getExchange().failGoal("the joints have stopped, and are held");
    }
    return true;
  }

 private:
  static constexpr double kVelocityModeGain = 10.0;  // 1/s

  struct Axis {
    roco::StateHandle measured;
    Signals signals;
    std::string offPath;
    std::string offGoal;
    std::string tooFar;
    std::optional<JointLoop> pid;
    Motion motion;
    double error = 0.0;
  };

  void startFromMeasured() {
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      axes_[i].motion = Motion::measured(joints_[i], getState());
      if (axes_[i].pid) {
        axes_[i].pid->start(joints_[i].mode == Quantity::Effort ? joints_[i].read(getState(), Quantity::Effort) : 0.0);
      }
    }
  }

  /// Only now is it known how far away the first point is.
  bool begin(Trajectory& trajectory) {
    ticks_ = 0;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      if (trajectory.moves(i) && !trajectory.startFrom(i, axes_[i].motion, joints_[i].limits)) {
        getExchange().failGoal(axes_[i].tooFar);
        return false;
      }
    }
    return true;
  }

  void drive(const Joint& joint, Axis& axis) {
    double output = axis.motion.position;
    if (axis.pid) {
      if (getExchange().isRetuned()) {
        axis.pid->retune();
      }
      const double lag = axis.motion.velocity - joint.read(getState(), Quantity::Velocity, axis.motion.velocity);
      output = axis.pid->update(axis.error, lag, joint.mode == Quantity::Velocity ? axis.motion.velocity : 0.0);
    }
    getCommand().set(joint.command, output);
    axis.signals.show(getExchange(), axis.motion.position, getState().get(axis.measured), axis.error, output);
    reportIfStale(joint);
  }

  bool isAtRest() const {
    return std::ranges::all_of(axes_, [](const Axis& axis) { return axis.motion.isAtRest(); });
  }

  void judge(const Trajectory& trajectory, double time) {
    const Tolerances& tolerances = trajectory.tolerances();
    const bool hasEnded = time >= trajectory.duration();
    getExchange().setGoalProgress(time / trajectory.duration());
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      const Axis& axis = axes_[i];
      const double error =
          hasEnded ? joints_[i].offset(getState().get(axis.measured), axis.motion.position) : axis.error;
      if (!trajectory.moves(i) || std::abs(error) <= (hasEnded ? tolerances.goal : tolerances.path)) {
        continue;
      }
      if (!hasEnded || time > trajectory.duration() + tolerances.goalTime) {
        getExchange().failGoal(hasEnded ? axis.offGoal : axis.offPath);
        startFromMeasured();  // Whatever is in the way must not be pushed against any longer.
      }
      return;
    }
    if (hasEnded) {
      getExchange().succeedGoal();
    }
  }

  double deceleration_ = 0.0;
  Tolerances tolerances_;
  std::vector<Joint> joints_;
  std::vector<Axis> axes_;
  std::uint64_t ticks_ = 0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(JointTrajectory, roco::NamedState, roco::NamedCommand, rocoma_plugins::JointTrajectory)
