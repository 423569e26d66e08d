#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include <roco/roco.hpp>

namespace rocoma_plugins {

using NamedController = roco::Controller<roco::NamedState, roco::NamedCommand>;

// For `create`.

/// The parameter `joints`, or else all of the robot's.
std::vector<std::string> chosenJoints(const roco::Parameters& parameters, const roco::NamedCommand& command);

struct PositionJoint {
  std::string name;
  roco::StateHandle measured;
  roco::CommandHandle target;
};

/// Claims the position of each of the chosen joints.
std::vector<PositionJoint> claimPositions(const roco::Parameters& parameters, const roco::NamedState& state,
                                          roco::NamedCommand& command);

enum class Quantity { Position, Velocity, Effort };

/// A joint that is commanded in one way, with whatever is measured of it. Control thread, once it is made.
struct Joint {
  std::string name;
  roco::JointLimits limits;
  Quantity mode = Quantity::Position;
  roco::CommandHandle command;
  std::array<std::optional<roco::StateHandle>, 3> readings;
  /// One for each device that the readings come from.
  std::vector<roco::StateHandle> staleFlags;

  /// `fallback` if it is not measured, or not finite.
  double read(const roco::NamedState& state, Quantity quantity, double fallback = 0.0) const {
    const auto& handle = readings[static_cast<std::size_t>(quantity)];
    return handle && std::isfinite(state.get(*handle)) ? state.get(*handle) : fallback;
  }
  bool isStale(const roco::NamedState& state) const {
    // NOLINTNEXTLINE(readability-use-anyofallof): that unrolls for a long list.
    for (const roco::StateHandle flag : staleFlags) {
      if (state.get(flag) != 0.0) {
        return true;
      }
    }
    return false;
  }
  /// `to - from`, and for a continuous joint the short way round.
  double offset(double from, double to) const {
    return limits.isContinuous ? std::remainder(to - from, 2.0 * std::numbers::pi) : to - from;
  }
};

const std::string& nameOf(Quantity quantity);

/// The quantity that the parameter `key` names, which must be one of `choices`; without it, all of `choices`.
std::vector<Quantity> chooseQuantity(const roco::Parameters& parameters, const std::string& key,
                                     const std::vector<Quantity>& choices);

/// Claims the first of `modes` that the joint takes.
Joint claimJoint(const std::string& name, const std::vector<Quantity>& modes, const roco::NamedState& state,
                 roco::NamedCommand& command);

/// The parameter `positions` for this joint, which must be within its range.
std::optional<double> configuredPosition(const roco::Parameters& parameters, const std::string& joint,
                                         const roco::Range& range);

/// `from`, moved towards `to` by at most `step`. Any thread.
inline double approach(double from, double to, double step) { return std::clamp(to, from - step, from + step); }

/// What a controller shows of one of its loops. Control thread, once it is made.
class Signals {
 public:
  Signals(roco::Exchange exchange, const std::string& name)
      : reference_(exchange.addValue(name + "/reference")),
        feedback_(exchange.addValue(name + "/feedback")),
        error_(exchange.addValue(name + "/error")),
        output_(exchange.addValue(name + "/output")) {}

  void show(roco::Exchange exchange, double reference, double feedback, double error, double output) const {
    exchange.setValue(reference_, reference);
    exchange.setValue(feedback_, feedback);
    exchange.setValue(error_, error);
    exchange.setValue(output_, output);
  }

 private:
  roco::ValueHandle reference_, feedback_, error_, output_;
};

/// For a controller that has nothing to do in its other hooks, since it takes its starting point in its first tick.
class SimpleController : virtual public NamedController {
 protected:
  void reportIfStale(const Joint& joint) {
    if (joint.isStale(getState())) {
      reportStep(roco::StepStatus::Stale, joint.name);
    }
  }

  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }
};

}  // namespace rocoma_plugins
