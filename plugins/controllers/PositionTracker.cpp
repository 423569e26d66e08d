#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Feeds a DiffDrive, and steers it to a point in the frame of its odometry.
class PositionTracker : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    gain_ = getExchange().addTunable(getParameters(), "gain", 1.0, 1e-6, 1e3);
    turnGain_ = getExchange().addTunable(getParameters(), "turn_gain", 3.0, 1e-6, 1e3);
    tolerance_ = getExchange().addTunable(getParameters(), "tolerance", 0.01, 0.0, 1e3);
    linear_ = getCommand().claim("base/linear");
    angular_ = getCommand().claim("base/angular");
    yaw_ = getState().claim("odometry/yaw");
    for (const std::string axis : {"x", "y"}) {
      axes_.push_back({getState().claim("odometry/" + axis), getExchange().addReference("target/" + axis),
                       Signals(getExchange(), "target/" + axis)});
    }
    return true;
  }

  bool advance(double /*dt*/) override {
    std::array<double, 2> targets{};
    std::array<double, 2> errors{};
    for (std::size_t i = 0; i < errors.size(); ++i) {
      targets[i] = getExchange().reference(axes_[i].target).value_or(std::nan(""));
      errors[i] = targets[i] - getState().get(axes_[i].measured);
    }
    const double distance = std::hypot(errors[0], errors[1]);
    const double bearing =
        std::remainder(std::atan2(errors[1], errors[0]) - getState().get(yaw_), 2.0 * std::numbers::pi);
    const bool drives = distance > tolerance_.get();  // Not without a target, either.
    const std::array outputs = {drives ? gain_.get() * distance * std::max(std::cos(bearing), 0.0) : 0.0,
                                drives ? turnGain_.get() * bearing : 0.0};
    getCommand().set(linear_, outputs[0]);
    getCommand().set(angular_, outputs[1]);
    for (std::size_t i = 0; i < errors.size(); ++i) {
      axes_[i].signals.show(getExchange(), targets[i], getState().get(axes_[i].measured), errors[i], outputs[i]);
    }
    return true;
  }

 private:
  struct Axis {
    roco::StateHandle measured;
    roco::ReferenceHandle target;
    Signals signals;
  };

  roco::Tunable<double> gain_;
  roco::Tunable<double> turnGain_;
  roco::Tunable<double> tolerance_;
  roco::CommandHandle linear_;
  roco::CommandHandle angular_;
  roco::StateHandle yaw_;
  std::vector<Axis> axes_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(PositionTracker, roco::NamedState, roco::NamedCommand, rocoma_plugins::PositionTracker)
