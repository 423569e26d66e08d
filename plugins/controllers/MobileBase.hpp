#pragma once

#include "Joints.hpp"

namespace rocoma_plugins {

/// Drives a wheeled base from streamed speeds, and keeps its odometry. A subclass gives it the geometry.
///
/// Every limit shrinks all speeds, or all their changes, by one factor, so the base keeps its curvature.
class MobileBase : public SimpleController {
 protected:
  /// Forward in m/s, turning left in rad/s, and to the left in m/s. Or the same as distances.
  using Twist = std::array<double, 3>;
  /// One number for each group of wheels.
  using WheelValues = std::array<double, 4>;

  // For `create`. These throw roco::ParameterError.

  double readLength(const std::string& key) const;
  /// Claims wheels that all turn at one speed. Groups are numbered in this order.
  void addWheelGroup(const std::string& key, const std::vector<std::string>& names);
  /// Once the wheels are added: adds the references and the odometry.
  void addChannels(bool movesSideways);

  // Control thread.

  virtual Twist twistOf(const WheelValues& groups) const = 0;
  virtual double wheelSpeed(const Twist& twist, std::size_t group) const = 0;

  bool advance(double dt) final;

 private:
  struct Wheel {
    Joint joint;
    std::size_t group = 0;
    std::string key;
    double lastPosition = std::nan("");
  };
  struct Channel {
    roco::ReferenceHandle reference;
    Signals signals;
    double speed;
    double acceleration;
  };

  /// The twist for the mean of `valueOf(wheel)` in each group.
  template <class Function>
  Twist meanTwist(Function valueOf);
  Twist measure(double dt);
  Twist wantedTwist();
  /// How long a change of twist takes within every limit on acceleration.
  double timeFor(const Twist& change) const;
  void accelerate(const Twist& wanted, double dt);
  void integrate(const Twist& travel);

  std::vector<Wheel> wheels_;
  std::vector<double> groupSizes_;
  std::vector<Channel> channels_;
  std::array<roco::ValueHandle, 3> shownPose_;
  bool isTracked_ = false;
  Twist twist_{};
  double x_ = 0.0;
  double y_ = 0.0;
  double yaw_ = 0.0;
};

}  // namespace rocoma_plugins
