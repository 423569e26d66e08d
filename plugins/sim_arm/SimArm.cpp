#include <algorithm>
#include <optional>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "ArmDynamics.hpp"

namespace rocoma_plugins {

/// A simulated arm with two joints. Each has a drive that takes a position, a velocity, an effort or any mix of them.
class SimArm : public roco::Robot<roco::NamedState, roco::NamedCommand> {
 public:
  bool isRealRobot() const override { return false; }

 protected:
  bool describe(State& state, Command& command) override {
    const std::array<std::string, 2> names = {"shoulder", "elbow"};
    const roco::Parameters& parameters = getParameters();
    dynamics_.gravity = parameters.get("gravity", dynamics_.gravity, -100.0, 100.0);
    dynamics_.friction = parameters.get("friction", dynamics_.friction, 0.0, 100.0);
    const roco::Parameters start = parameters["initial_positions"];
    for (std::size_t i = 0; i < drives_.size(); ++i) {
      position_[i] = start.get(names[i], kStart[i], -kTravel, kTravel);
      drives_[i] = {state.add(names[i] + "/position"),
                    state.add(names[i] + "/velocity"),
                    state.add(names[i] + "/effort"),
                    command.add(names[i] + "/position", {-kTravel, kTravel}),
                    command.add(names[i] + "/velocity", {-kTopSpeed, kTopSpeed}),
                    command.add(names[i] + "/effort", {-kPeakTorque[i], kPeakTorque[i]})};
    }
    return true;
  }

  bool create(double dt) override {
    dt_ = dt;
    substeps_ = static_cast<int>(std::ceil(dt / kLongestSubstep));
    return true;
  }

  bool read(State& state) override {
    for (std::size_t i = 0; i < drives_.size(); ++i) {
      state.set(drives_[i].position, position_[i]);
      state.set(drives_[i].velocity, velocity_[i]);
      state.set(drives_[i].effort, torque_[i]);
    }
    return true;
  }

  /// The simulation moves on by one period with each command.
  bool write(const Command& command) override {
    std::array<Setpoint, 2> setpoints = {setpointOf(drives_[0], command), setpointOf(drives_[1], command)};
    const double step = dt_ / substeps_;
    for (int left = substeps_; left > 0; --left) {
      torque_ = driveTorques(setpoints, left * step);
      const Pair acceleration = dynamics_.acceleration(position_, velocity_, torque_);
      for (std::size_t i = 0; i < drives_.size(); ++i) {
        velocity_[i] += acceleration[i] * step;
        position_[i] += velocity_[i] * step;
        if (std::abs(position_[i]) > kTravel) {  // An end stop.
          position_[i] = std::copysign(kTravel, position_[i]);
          velocity_[i] = 0.0;
        }
      }
    }
    return true;
  }

  bool cleanup() override { return true; }

 private:
  using Pair = ArmDynamics::Pair;

  static constexpr Pair kStart = {0.3, 0.6};         // rad
  static constexpr Pair kPeakTorque = {60.0, 20.0};  // Nm
  static constexpr double kTravel = 3.0;             // rad
  static constexpr double kTopSpeed = 6.0;           // rad/s
  static constexpr double kBandwidth = 100.0;        // rad/s
  static constexpr double kLongestSubstep = 0.0005;  // s

  struct Drive {
    roco::StateHandle position, velocity, effort;
    roco::CommandHandle positionTarget, velocityTarget, effortTarget;
    std::optional<double> previousTarget;
  };

  struct Setpoint {
    std::optional<double> position;  // To be reached at the end of the period.
    std::optional<double> velocity;
    double effort = 0.0;
  };

  /// Like a real drive in cyclic position mode, it takes its speed from the step between two positions.
  Setpoint setpointOf(Drive& drive, const Command& command) const {
    Setpoint setpoint{command.get(drive.positionTarget), command.get(drive.velocityTarget),
                      command.get(drive.effortTarget).value_or(0.0)};
    if (setpoint.position && !setpoint.velocity) {
      const double stride = *setpoint.position - drive.previousTarget.value_or(*setpoint.position);
      setpoint.velocity = std::clamp(stride / dt_, -kTopSpeed, kTopSpeed);
    }
    drive.previousTarget = setpoint.position;
    return setpoint;
  }

  Pair driveTorques(const std::array<Setpoint, 2>& setpoints, double timeLeft) const {
    const Pair inertia = ArmDynamics::inertia(position_).diagonal;
    const Pair bias = dynamics_.bias(position_, velocity_);
    Pair torques{};
    for (std::size_t i = 0; i < torques.size(); ++i) {
      const auto& [position, velocity, effort] = setpoints[i];
      double torque = effort;
      if (velocity) {
        const double lag = position ? *position - *velocity * timeLeft - position_[i] : 0.0;
        const double wanted = std::clamp(*velocity + 0.5 * kBandwidth * lag, -kTopSpeed, kTopSpeed);
        torque += bias[i] + inertia[i] * 2.0 * kBandwidth * (wanted - velocity_[i]);
      }
      torques[i] = std::clamp(torque, -kPeakTorque[i], kPeakTorque[i]);
    }
    return torques;
  }

  ArmDynamics dynamics_;
  std::array<Drive, 2> drives_;
  Pair position_{};
  Pair velocity_{};
  Pair torque_{};
  double dt_ = 0.0;
  int substeps_ = 1;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_ROBOT(SimArm, roco::NamedState, roco::NamedCommand, rocoma_plugins::SimArm)
