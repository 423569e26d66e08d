#include <algorithm>
#include <cmath>
#include <numbers>

#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Takeover.hpp"

namespace rocoma_plugins {

/// Swings each joint about the position at which it takes the joint over.
class Sine : public SimpleController {
 protected:
  bool create(double dt) override {
    amplitude_ = getExchange().addTunable(getParameters(), "amplitude", 0.3, 0.0, 1e3);
    frequency_ = getExchange().addTunable(getParameters(), "frequency_hz", std::min(0.5, 0.1 / dt), 1e-3, 0.5 / dt);
    joints_ = claimPositions(getParameters(), getState(), getCommand());
    centres_ = Takeover(joints_);
    return true;
  }

  bool advance(double dt) override {
    if (isFirstTick()) {
      cycles_ = 0.0;
      presentAmplitude_ = amplitude_.get();
      centres_.start(getState());
    }
    const double growth = std::min(4.0 * cycles_, 1.0);  // The swing fades in, so that it starts from rest.
    // A new amplitude fades in as well, or the joints would jump.
    presentAmplitude_ += (amplitude_.get() - presentAmplitude_) * std::min(4.0 * frequency_.get() * dt, 1.0);
    const double offset =
        presentAmplitude_ * growth * growth * (3.0 - 2.0 * growth) * std::sin(2.0 * std::numbers::pi * cycles_);
    // Up to the end of this swing. While it fades in, a stop is short anyway.
    const double phase = 2.0 * std::numbers::pi * cycles_;
    const double stopTime = timeToStopWithin(1.0 - std::copysign(1.0, std::cos(phase)) * std::sin(phase),
                                             2.0 * std::numbers::pi * frequency_.get() * std::cos(phase));
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      getCommand().set(joints_[i].command, centres_.advance(i, dt).position + offset);
      getCommand().setStopTime(joints_[i].command, centres_.timeLeft(i) > 0.0 ? centres_.timeLeft(i) : stopTime);
    }
    cycles_ += frequency_.get() * dt;
    return true;
  }

 private:
  roco::Tunable<double> amplitude_;
  roco::Tunable<double> frequency_;
  double presentAmplitude_ = 0.0;
  std::vector<Joint> joints_;
  Takeover centres_;
  double cycles_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Sine, roco::NamedState, roco::NamedCommand, rocoma_plugins::Sine)
