#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Drives a base with wheels on two sides from a forward and a turning speed, and keeps its odometry.
class DiffDrive : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    radius_ = readLength("wheel_radius");
    separation_ = readLength("wheel_separation");
    sides_ = {claimSide("left_wheels"), claimSide("right_wheels")};
    for (const Joint& wheel : sides_[0].wheels) {
      if (std::ranges::find(sides_[1].wheels, wheel.name, &Joint::name) != sides_[1].wheels.end()) {
        parameters["right_wheels"].refuse("'" + wheel.name + "' is claimed twice: by left_wheels too");
      }
    }
    for (const std::string name : {"linear", "angular"}) {
      const double scale = name == "linear" ? 1.0 : 2.0;
      channels_.push_back({getExchange().addReference("base/" + name), Signals(getExchange(), "base/" + name),
                           roco::Range::symmetric(parameters.get("max_" + name + "_velocity", kUnlimited, 1e-6, 1e6)),
                           parameters.get("max_" + name + "_acceleration", scale, 1e-6, 1e6)});
    }
    pose_ = {getExchange().addValue("odometry/x"), getExchange().addValue("odometry/y"),
             getExchange().addValue("odometry/yaw")};
    return true;
  }

  bool advance(double dt) override {
    const Twist measured = twistOf(sides_[0].measureSpeed(getState(), isFirstTick(), dt),
                                   sides_[1].measureSpeed(getState(), isFirstTick(), dt));
    Twist wanted{};
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      wanted[i] = channels_[i].range.clamp(getExchange().reference(channels_[i].reference).value_or(0.0));
    }
    const double share = shareWithinWheelLimits(wanted);  // Both shrink alike, so that the curve stays the same.
    if (isFirstTick()) {
      twist_ = measured;
    } else {
      integrate(measured, dt);
    }
    for (std::size_t i = 0; i < twist_.size(); ++i) {
      twist_[i] = approach(twist_[i], share * wanted[i], channels_[i].acceleration * dt);
      channels_[i].signals.show(getExchange(), wanted[i], measured[i], wanted[i] - measured[i], twist_[i]);
    }
    for (std::size_t side = 0; side < sides_.size(); ++side) {
      for (const Joint& wheel : sides_[side].wheels) {
        getCommand().set(wheel.command, wheelSpeed(twist_, side));
        reportIfStale(wheel);
      }
    }
    getExchange().setValue(pose_[0], x_);
    getExchange().setValue(pose_[1], y_);
    getExchange().setValue(pose_[2], yaw_);
    return true;
  }

 private:
  using Twist = std::array<double, 2>;  // Forward in m/s, and to the left in rad/s.
  static constexpr double kUnlimited = std::numeric_limits<double>::infinity();

  struct Side {
    std::vector<Joint> wheels;
    std::vector<double> lastPositions;

    /// From the positions where there are any, since those do not drift.
    double measureSpeed(const roco::NamedState& state, bool isFirst, double dt) {
      double sum = 0.0;
      for (std::size_t i = 0; i < wheels.size(); ++i) {
        const double position = wheels[i].read(state, Quantity::Position, std::nan(""));
        const double turned = wheels[i].offset(std::exchange(lastPositions[i], position), position);
        sum += isFirst || std::isnan(turned) ? wheels[i].read(state, Quantity::Velocity) : turned / dt;
      }
      return sum / static_cast<double>(wheels.size());
    }
  };

  struct Channel {
    roco::ReferenceHandle reference;
    Signals signals;
    roco::Range range;
    double acceleration;
  };

  double readLength(const std::string& key) const {
    return getParameters().get(key, getParameters().get<double>(key), 1e-4, 1e3);
  }

  Side claimSide(const std::string& key) {
    Side side;
    for (const std::string& name : getParameters().get<std::vector<std::string>>(key)) {
      side.wheels.push_back(claimJoint(name, {Quantity::Velocity}, getState(), getCommand()));
      if (!getState().find(name + "/position")) {
        getState().claim(name + "/velocity");
      }
    }
    if (side.wheels.empty()) {
      getParameters()[key].refuse("name at least one wheel");
    }
    side.lastPositions.resize(side.wheels.size());
    return side;
  }

  Twist twistOf(double left, double right) const {
    return {radius_ * (left + right) / 2.0, radius_ * (right - left) / separation_};
  }

  double wheelSpeed(const Twist& twist, std::size_t side) const {
    return (twist[0] + (side == 0 ? -0.5 : 0.5) * separation_ * twist[1]) / radius_;
  }

  double shareWithinWheelLimits(const Twist& twist) const {
    double share = 1.0;
    for (std::size_t side = 0; side < sides_.size(); ++side) {
      for (const Joint& wheel : sides_[side].wheels) {
        if (const double speed = wheelSpeed(twist, side); !wheel.limits.velocity.contains(speed)) {
          share = std::min(share, wheel.limits.velocity.clamp(speed) / speed);
        }
      }
    }
    return share;
  }

  void integrate(const Twist& twist, double dt) {
    const double heading = yaw_ + twist[1] * dt / 2.0;
    x_ += twist[0] * dt * std::cos(heading);
    y_ += twist[0] * dt * std::sin(heading);
    yaw_ += twist[1] * dt;
  }

  double radius_ = 0.0;
  double separation_ = 0.0;
  std::array<Side, 2> sides_;
  std::vector<Channel> channels_;
  std::array<roco::ValueHandle, 3> pose_;
  Twist twist_{};
  double x_ = 0.0;
  double y_ = 0.0;
  double yaw_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(DiffDrive, roco::NamedState, roco::NamedCommand, rocoma_plugins::DiffDrive)
