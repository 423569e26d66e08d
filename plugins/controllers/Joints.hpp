#pragma once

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

/// For a controller that has nothing to do in its other hooks, since it takes its starting point in its first tick.
class SimpleController : virtual public NamedController {
 protected:
  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }
};

}  // namespace rocoma_plugins
