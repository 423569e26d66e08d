#include <rocoma_plugin/rocoma_plugin.hpp>

#include "MobileBase.hpp"

namespace rocoma_plugins {

/// A base with four mecanum wheels, whose upper rollers form an X when seen from above.
class MecanumDrive : public MobileBase {
 protected:
  bool create(double /*dt*/) override {
    radius_ = readLength("wheel_radius");
    leverArm_ = (readLength("wheel_separation") + readLength("wheel_base")) / 2.0;
    for (const std::string key : {"front_left_wheel", "front_right_wheel", "rear_left_wheel", "rear_right_wheel"}) {
      addWheelGroup(key, {getParameters().get<std::string>(key)});
    }
    addChannels(/*movesSideways=*/true);
    return true;
  }

  Twist twistOf(const WheelValues& wheels) const override {
    Twist twist{};
    for (std::size_t i = 0; i < wheels.size(); ++i) {
      const double share = radius_ * wheels.at(i) / 4.0;
      twist = {twist[0] + share, twist[1] + kTurning.at(i) * share / leverArm_, twist[2] + kSideways.at(i) * share};
    }
    return twist;
  }

  double wheelSpeed(const Twist& twist, std::size_t wheel) const override {
    return (twist[0] + kTurning.at(wheel) * leverArm_ * twist[1] + kSideways.at(wheel) * twist[2]) / radius_;
  }

 private:
  // The way each wheel turns to take the base to the left.
  static constexpr WheelValues kTurning = {-1.0, 1.0, -1.0, 1.0};
  static constexpr WheelValues kSideways = {-1.0, 1.0, 1.0, -1.0};

  double radius_ = 0.0;
  double leverArm_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(MecanumDrive, roco::NamedState, roco::NamedCommand, rocoma_plugins::MecanumDrive)
