#include <rocoma_plugin/rocoma_plugin.hpp>

#include "MobileBase.hpp"

namespace rocoma_plugins {

/// A base with wheels on two sides.
class DiffDrive : public MobileBase {
 protected:
  bool create(double /*dt*/) override {
    radius_ = readLength("wheel_radius");
    separation_ = readLength("wheel_separation");
    for (const std::string key : {"left_wheels", "right_wheels"}) {
      addWheelGroup(key, getParameters().get<std::vector<std::string>>(key));
    }
    addChannels(/*movesSideways=*/false);
    return true;
  }

  Twist twistOf(const WheelValues& sides) const override {
    return {radius_ * (sides[0] + sides[1]) / 2.0, radius_ * (sides[1] - sides[0]) / separation_};
  }

  double wheelSpeed(const Twist& twist, std::size_t side) const override {
    return (twist[0] + (side == 0 ? -0.5 : 0.5) * separation_ * twist[1]) / radius_;
  }

 private:
  double radius_ = 0.0;
  double separation_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(DiffDrive, roco::NamedState, roco::NamedCommand, rocoma_plugins::DiffDrive)
