#pragma once

#include <memory>

#include "loader/PluginLoader.hpp"
#include "robot/motion/RobotFacts.hpp"

namespace rocoma {

/// A robot whose healthy parts go on while `recover` runs for the others. Control thread.
class RecoveryInParts {
 public:
  virtual ~RecoveryInParts() = default;
  /// From now on `read` and `write` leave the failed parts alone, and `recover` touches only those.
  virtual void suspendFailedParts() noexcept = 0;
  /// After `recover`. The next `read` reports a part that is still at fault, or has failed meanwhile.
  virtual void resumeParts() noexcept = 0;
};

struct LoadedRobot {
  std::shared_ptr<detail::RobotInterface> robot;
  Model model;
  /// The configuration's `limits`, by joint.
  roco::Parameters limits;
  RobotSettings settings;
  RobotFacts facts;
  /// Its State comes with the motion that was tracked when it was recorded, or with none.
  bool isRecording = false;
  /// Null, or part of `robot`.
  RecoveryInParts* recoveryInParts = nullptr;
};

/// Not the control thread. Throws PluginError.
inline LoadedRobot loadRobot(const PluginLocation& location) {
  auto [robot, model] = loadRobotPlugin(location);
  return {std::move(robot), std::move(model)};
}

}  // namespace rocoma
