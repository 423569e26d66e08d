#include <cstdio>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Trajectory.hpp"
#include "TrajectoryAxis.hpp"

namespace rocoma_plugins {

/// Follows trajectories that come as goals, and holds still between them.
class JointTrajectory : public SimpleController {
 protected:
  bool create(double dt) override {
    const roco::Parameters& parameters = getParameters();
    stop_.setDeceleration(optionalNumber(parameters, "deceleration", 1e-3, 1e6));
    const auto modes = chooseQuantity(parameters, "command", kAnyMode);
    for (const std::string& name : chosenJoints(parameters, getState(), getCommand())) {
      const Joint& joint = joints_.emplace_back(claimJoint(name, modes, getState(), getCommand()));
      axes_.emplace_back(joint, parameters, getState(), getExchange(), dt);
      stop_.add(joint.motion, joint.mode);
      isTracked_ = joint.motion.isTracked();
      restTime_ = std::max(restTime_, axes_.back().settlingTime());
    }
    setpoints_.resize(joints_.size());
    tolerances_ = Tolerances().amendedBy(parameters, joints_);
    return true;
  }

  roco::GoalPtr prepareGoal(const roco::Parameters& request) override {
    return std::make_unique<Trajectory>(TrajectoryRequest(request, joints_, tolerances_), joints_);
  }

  bool advance(double dt) override {
    if (getExchange().isRetuned()) {
      std::ranges::for_each(axes_, &TrajectoryAxis::retune);
    }
    if (isFirstTick()) {
      takeOver();
    }
    auto* const trajectory = getExchange().goal<Trajectory>();
    choosePhase(trajectory);
    const bool isOnPath = trajectory != nullptr && (phase_ == Phase::Following || phase_ == Phase::Slowing);
    const double rate = isOnPath ? advanceTime(*trajectory, dt) : 0.0;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      axes_[i].measure(getState(), setpoints_[i]);
      if (isOnPath && trajectory->moves(i)) {
        const Setpoint planned = trajectory->at(i, time_);
        setpoints_[i] = {planned.position, rate * planned.velocity, rate == 1.0 ? planned.acceleration : 0.0};
      } else {
        stop_.advance(i, dt);
        axes_[i].hold(getState(), stop_.setpoint(i), dt);
        setpoints_[i] = stop_.setpoint(i);
      }
      axes_[i].drive(getState(), getCommand(), getExchange(), setpoints_[i]);
      reportIfStale(joints_[i]);
    }
    noteStopTimes(isOnPath ? trajectory : nullptr);
    if (trajectory == nullptr) {
      return true;
    }
    if (phase_ == Phase::Following) {
      checkTolerances(*trajectory);
    } else if (phase_ == Phase::Slowing && (rate == 0.0 || time_ >= trajectory->duration())) {
      beginStop();
    } else if (phase_ == Phase::Holding && getExchange().isGoalCancelled()) {
      endCancelledGoal(dt);
    }
    return true;
  }

 private:
  enum class Phase : std::uint8_t {
    Holding,
    /// It stops the motion that it has, and then starts the goal.
    StoppingFirst,
    Following,
    /// A cancelled goal slows down along its own path.
    Slowing
  };

  double speedOn(const Trajectory& trajectory) const {
    double sum = 0.0;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      sum += trajectory.moves(i) ? std::pow(trajectory.at(i, time_).velocity, 2) : 0.0;
    }
    return std::sqrt(sum);
  }

  void takeOver() {
    stop_.start(getState());
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      setpoints_[i] = stop_.setpoint(i);
      axes_[i].takeOver(getState());
      axes_[i].beginStop(stop_.timeLeft(i));
    }
    phase_ = Phase::Holding;
  }

  /// Begins a stop from the present setpoints.
  void beginStop() {
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      stop_.select(i, setpoints_[i], axes_[i].stopTime());
    }
    stop_.startSelected(getState());
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      axes_[i].beginStop(stop_.timeLeft(i));
    }
    phase_ = Phase::Holding;
    waited_ = 0.0;
  }

  void choosePhase(Trajectory* trajectory) {
    const bool isNew = getExchange().isGoalNew();
    if (isNew || (trajectory == nullptr && phase_ != Phase::Holding)) {
      beginStop();  // For the joints that the new goal leaves out, and for all if it cannot start yet.
    }
    if (trajectory == nullptr) {
      return;
    }
    const bool hasStopped = phase_ == Phase::StoppingFirst && std::ranges::all_of(setpoints_, &Setpoint::isAtRest);
    if (isNew || hasStopped) {
      begin(*trajectory);
    }
    if (getExchange().isGoalCancelled() && (phase_ == Phase::Following || phase_ == Phase::StoppingFirst)) {
      const bool isOnPath = phase_ == Phase::Following && isTracked_ && !isNew;
      beginStop();
      double stopTime = 0.0;
      for (std::size_t i = 0; i < axes_.size(); ++i) {
        stopTime = std::max(stopTime, trajectory->moves(i) ? stop_.timeLeft(i) : 0.0);
      }
      if (isOnPath && stopTime > 0.0) {
        phase_ = Phase::Slowing;
        pathSpeed_ = speedOn(*trajectory);
        pathDeceleration_ = pathSpeed_ / stopTime;
      }
    }
  }

  /// Only now is it known how far away the first point is.
  void begin(Trajectory& trajectory) {
    using Start = Trajectory::Start;
    const auto [start, joint] = trajectory.start(setpoints_, getState());
    if (start == Start::StopFirst) {
      phase_ = Phase::StoppingFirst;
    } else if (start == Start::TooFar) {
      fail(joint, " cannot reach the first point in time within its speed limit");
    } else if (start == Start::OutOfRange) {
      fail(joint, " would leave its range on the way to the first point");
    } else if (start == Start::Elsewhere) {
      fail(joint,
           " is not at the first point, whose time is 0; plan again from where it is, or give that point more time");
    } else {
      phase_ = Phase::Following;
      ticks_ = 0;
      for (std::size_t i = 0; i < axes_.size(); ++i) {
        if (trajectory.moves(i)) {
          axes_[i].beginFollowing();
        }
      }
    }
  }

  void fail(std::size_t joint, std::string_view reason) {
    getExchange().failGoal(roco::detail::Message(joints_[joint].name).append(reason).view());
    phase_ = Phase::Holding;
  }

  /// Returns how fast the trajectory's time runs.
  double advanceTime(const Trajectory& trajectory, double dt) {
    if (phase_ == Phase::Following) {
      time_ = static_cast<double>(++ticks_) * dt;
      return 1.0;
    }
    const double planned = speedOn(trajectory);
    const double before =
        std::exchange(pathSpeed_, std::max(std::min(pathSpeed_ - pathDeceleration_ * dt, planned), 0.0));
    if (planned == 0.0) {
      return 0.0;
    }
    time_ += std::min(0.5 * (before + pathSpeed_) / planned, 1.0) * dt;
    return pathSpeed_ / planned;
  }

  void noteStopTimes(const Trajectory* trajectory) {
    double squaredSpeed = 0.0;
    for (std::size_t i = 0; trajectory != nullptr && i < axes_.size(); ++i) {
      squaredSpeed += trajectory->moves(i) ? std::pow(setpoints_[i].velocity, 2) : 0.0;
    }
    const double onPath = trajectory != nullptr && squaredSpeed > 0.0
                              ? timeToStopWithin(trajectory->distanceToRest(setpoints_, time_), std::sqrt(squaredSpeed))
                              : 0.0;
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      axes_[i].setStopTime(getCommand(), setpoints_[i],
                           trajectory != nullptr && trajectory->moves(i) ? onPath : stop_.timeLeft(i));
    }
  }

  std::optional<std::size_t> firstMovingJoint(const Trajectory* trajectory) const {
    for (std::size_t i = 0; isTracked_ && i < axes_.size(); ++i) {
      if ((trajectory == nullptr || trajectory->moves(i)) && !joints_[i].motion.read(getState()).isAtRest) {
        return i;
      }
    }
    return std::nullopt;
  }

  void endCancelledGoal(double dt) {
    if (std::ranges::all_of(setpoints_, &Setpoint::isAtRest)) {
      waited_ += dt;
      if (!firstMovingJoint(nullptr) || waited_ > restTime_) {
        getExchange().failGoal(waited_ > restTime_ ? "the joints are held, and are not at rest yet"
                                                   : "the joints have stopped, and are held");
      }
    }
  }

  void checkTolerances(const Trajectory& trajectory) {
    const Tolerances& tolerances = trajectory.tolerances();
    const double overtime = time_ - trajectory.duration();
    const bool hasEnded = overtime >= 0.0;
    getExchange().setGoalProgress(hasEnded ? 1.0 : time_ / trajectory.duration());
    const auto isOff = [&](std::size_t i) {
      return trajectory.moves(i) &&
             (hasEnded ? std::abs(axes_[i].errorFrom(getState(), setpoints_[i])) > tolerances.joints[i].goal
                       : std::abs(axes_[i].error()) > tolerances.joints[i].path);
    };
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      if (isOff(i)) {
        if (!hasEnded || time_ > trajectory.duration() + tolerances.goalTime) {
          fail(i,
               hasEnded ? " has not reached the tolerance of the goal in time" : " has left the tolerance of the path");
          for (std::size_t other = 0; other < axes_.size(); ++other) {
            axes_[other].stopPushing(getState(), isOff(other), setpoints_[other]);
          }
          beginStop();
        }
        return;
      }
    }
    if (const auto moving = hasEnded ? firstMovingJoint(&trajectory) : std::nullopt) {
      if (overtime > tolerances.goalTime + restTime_) {
        fail(*moving, " is at the goal, and has not come to rest; if its readings are noisy, raise its rest_speed");
        beginStop();
      }
    } else if (hasEnded) {
      succeed(trajectory);
    }
  }

  void succeed(const Trajectory& trajectory) {
    std::array<char, 96> result{};
    if (trajectory.slowdown() > 1.005) {
      std::snprintf(result.data(), result.size(),
                    "it took %.3g times as long as planned, to keep within the joints' limits", trajectory.slowdown());
    }
    getExchange().succeedGoal(result.data());
    beginStop();
  }

  Tolerances tolerances_;
  std::vector<Joint> joints_;
  std::vector<TrajectoryAxis> axes_;
  std::vector<Setpoint> setpoints_;
  roco::PathStop stop_;
  bool isTracked_ = false;
  double restTime_ = 0.0;

  Phase phase_ = Phase::Holding;
  std::uint64_t ticks_ = 0;
  double time_ = 0.0;
  double pathSpeed_ = 0.0;
  double pathDeceleration_ = 0.0;
  double waited_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(JointTrajectory, roco::NamedState, roco::NamedCommand, rocoma_plugins::JointTrajectory)
