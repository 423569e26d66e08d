#pragma once

#include <optional>
#include <string>
#include <vector>

#include "roco/motion/PathStop.hpp"

namespace roco {

/// Makes one joint follow a setpoint, in whichever way it is commanded, and carries its load.
///
/// On efforts it is a spring and a damper beside the tracked load. Without a fresh reading it commands the load alone.
/// A hybrid joint gets the setpoint and the load, and the daemon fills in its gains.
class JointServo {
 public:
  struct Options {
    /// It claims the first of these that the joint takes.
    std::vector<CommandMode> modes = {CommandMode::Position, CommandMode::Velocity, CommandMode::Effort};
    /// For efforts, in Nm/rad and Nm s/rad. With neither, the gains come from the joint's inertia and period, and an
    /// integral term corrects the load. With either, the joint gives way to a push by just that spring.
    std::optional<double> stiffness;
    std::optional<double> damping;
  };

  /// In `create`. Throws an InterfaceError if the joint takes none of the modes.
  JointServo(const NamedState& state, NamedCommand& command, const std::string& joint, const Options& options);

  // Any thread that owns the object, the control thread too. These do not fail.

  const MotionReader& joint() const { return joint_; }
  CommandMode mode() const { return mode_; }
  CommandHandle handle() const { return handle_; }
  bool hasDefaultGains() const { return joint_.isTracked() && !stiffness_ && !damping_; }

  /// At each start: takes over the load.
  void start(const NamedState& state);
  /// Forgets the part of the load that the model does not explain, such as a grip.
  void dropExtraLoad() { extraLoad_ = 0.0; }
  /// Keeps its efforts within `magnitude` from now on.
  void limitEffort(double magnitude) { allowedEffort_ = Range::symmetric(magnitude); }
  /// Sets the joint's command. `extraEffort` is added to an effort: what the setpoint's acceleration needs, for one.
  void follow(const NamedState& state, NamedCommand& command, const Setpoint& setpoint, double dt,
              double extraEffort = 0.0);
  /// The same for a setpoint at rest. If the joint presses on an obstacle, it eases off and moves `setpoint` to the
  /// joint. A gripper goes on pressing.
  void hold(const NamedState& state, NamedCommand& command, Setpoint& setpoint, double dt);

 private:
  /// A load and an obstacle need the same effort. To tell them apart, the effort is lowered: a load then follows.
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
