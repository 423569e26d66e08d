#pragma once

#include <optional>
#include <string>
#include <vector>

#include "roco/motion/PathStop.hpp"

namespace roco {

/// Makes one joint follow a setpoint by position, velocity or effort commands, and compensates its load. In effort
/// mode, the command is a spring and a damper plus the tracked load; without a fresh reading, the spring and the damper
/// are omitted. A hybrid joint (one that takes a position, an effort and gains together) receives the setpoint and the
/// load, and the daemon adds the gains.
class JointServo {
 public:
  struct Options {
    /// The servo claims the first of these modes that the joint supports.
    std::vector<CommandMode> modes = {CommandMode::Position, CommandMode::Velocity, CommandMode::Effort};
    /// Gains for effort mode, in Nm/rad and Nm s/rad. If neither is set, they are computed from the joint's inertia and
    /// period, and an integral term corrects the load. Otherwise there is no integral term: the joint acts as a spring.
    std::optional<double> stiffness;
    std::optional<double> damping;
  };

  /// Call this in `create`. Throws InterfaceError if the joint supports none of the modes, or has no position state in
  /// position mode. Throws std::out_of_range if `options.modes` is empty.
  JointServo(const NamedState& state, NamedCommand& command, const std::string& joint, const Options& options);

  // One thread at a time may call the following functions, including the control thread. They cannot fail.

  const MotionReader& joint() const { return joint_; }
  CommandMode mode() const { return mode_; }
  CommandHandle handle() const { return handle_; }
  bool hasDefaultGains() const { return joint_.isTracked() && !stiffness_ && !damping_; }

  /// Call this at each start of the controller. Initializes the load from the tracked motion.
  void start(const NamedState& state);
  /// Discards the part of the load that the model does not explain, such as a gripping force.
  void dropExtraLoad() { extraLoad_ = 0.0; }
  /// Limits all later effort commands to +/- `magnitude`. On a hybrid joint, the drive's spring acts in addition.
  void limitEffort(double magnitude) { allowedEffort_ = Range::symmetric(magnitude); }
  /// Sets the joint's command. `extraEffort` is added to an effort command, for example as acceleration feed-forward.
  void follow(const NamedState& state, NamedCommand& command, const Setpoint& setpoint, double dt,
              double extraEffort = 0.0);
  /// Like `follow`, for a setpoint at rest. If the joint presses on an obstacle, this reduces the force and moves
  /// `setpoint` to the joint. It does not do so for a gripper, or in effort mode with your own gains.
  void hold(const NamedState& state, NamedCommand& command, Setpoint& setpoint, double dt);

 private:
  /// A load and an obstacle need the same effort. This test lowers the effort: the joint moves only if it has a load.
  struct LoadTest {
    bool isRunning = false;
    double time = 0.0;
    double startLoad = 0.0;
    double startPosition = 0.0;
    double provenLoad = 0.0;
  };

  double effortFor(const detail::TrackedMotion& motion, const Setpoint& setpoint, double extraEffort, double dt);
  void releaseEffort(const detail::TrackedMotion& motion, Setpoint& setpoint, double dt);

  MotionReader joint_;
  CommandMode mode_ = CommandMode::Position;
  CommandHandle handle_;
  std::optional<CommandHandle> hybridVelocity_;
  std::optional<CommandHandle> hybridEffort_;
  Range effortRange_;
  Range allowedEffort_;
  std::optional<double> stiffness_;
  std::optional<double> damping_;
  double extraLoad_ = 0.0;
  LoadTest test_;
};

}  // namespace roco
