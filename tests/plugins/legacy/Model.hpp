// What two plugin libraries in rocoma's style share.
#pragma once

#include <cmath>

#include <roco/controllers/ControllerSwapStateInterface.hpp>
#include <roco/controllers/SharedModule.hpp>
#include <roco/model/CommandInterface.hpp>
#include <roco/model/StateInterface.hpp>

namespace legacy {

struct RobotState : public roco::StateInterface {
  bool checkState() const override { return std::isfinite(height); }
  double height = 0.0;
};

struct RobotCommand : public roco::CommandInterface {
  bool limitCommand() override {
    force = std::fmin(force, 100.0);
    return true;
  }
  double force = 0.0;
};

struct Stride : public roco::ControllerSwapStateInterface {
  explicit Stride(int stepCount) : steps(stepCount) {}
  bool operator==(const roco::ControllerSwapStateInterface& other) const override {
    const auto* stride = dynamic_cast<const Stride*>(&other);
    return stride != nullptr && stride->steps == steps;
  }
  int steps;
};

struct GaitClock : public roco::SharedModule {
  bool create(double /*dt*/) override {
    phase = 7;
    return true;
  }
  int phase = 0;
};

}  // namespace legacy
