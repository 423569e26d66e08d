#include <algorithm>
#include <cmath>
#include <numbers>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Swings each joint about the position it had at the start.
class Sine : public SimpleController {
 protected:
  bool create(double dt) override {
    amplitude_ = getExchange().addTunable(getParameters(), "amplitude", 0.3, 0.0, 1e3);
    frequency_ = getExchange().addTunable(getParameters(), "frequency_hz", std::min(0.5, 0.1 / dt), 1e-3, 0.5 / dt);
    joints_ = claimPositions(getParameters(), getState(), getCommand());
    centres_.resize(joints_.size());
    return true;
  }

  bool advance(double dt) override {
    if (isFirstTick()) {
      cycles_ = 0.0;
      presentAmplitude_ = amplitude_.get();
      for (std::size_t i = 0; i < joints_.size(); ++i) {
        centres_[i] = getState().get(joints_[i].measured);
      }
    }
    const double growth = std::min(4.0 * cycles_, 1.0);  // The swing fades in, so that it starts from rest.
    // A new amplitude fades in as well, or the joints would jump.
    presentAmplitude_ += (amplitude_.get() - presentAmplitude_) * std::min(4.0 * frequency_.get() * dt, 1.0);
    const double offset =
        presentAmplitude_ * growth * growth * (3.0 - 2.0 * growth) * std::sin(2.0 * std::numbers::pi * cycles_);
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      getCommand().set(joints_[i].target, centres_[i] + offset);
    }
    cycles_ += frequency_.get() * dt;
    return true;
  }

 private:
  roco::Tunable<double> amplitude_;
  roco::Tunable<double> frequency_;
  double presentAmplitude_ = 0.0;
  std::vector<PositionJoint> joints_;
  std::vector<double> centres_;
  double cycles_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Sine, roco::NamedState, roco::NamedCommand, rocoma_plugins::Sine)
