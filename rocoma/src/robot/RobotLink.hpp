#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "robot/CommandShaper.hpp"
#include "robot/LoadedRobot.hpp"
#include "safety/Fault.hpp"
#include "workers/Clock.hpp"
#include "workers/TripleBuffer.hpp"

namespace rocoma {

/// The robot, with the only State that it reads into and the only Command that it is given.
class RobotLink {
 public:
  /// Runs the robot's `describe`, which touches no hardware. Throws PluginError and roco::ParameterError.
  RobotLink(LoadedRobot loaded, double dt);

  // Any thread.

  const std::string& name() const { return name_; }
  const Model& model() const { return model_; }
  bool isRealRobot() const { return traits_.isReal; }
  bool pacesLoop() const { return traits_.pacesLoop; }
  /// Otherwise it has State and Command types of its own. To all the functions here, it then is a robot with no
  /// interfaces and no joints, so only a feature that it cannot have needs to ask.
  bool hasNamedInterfaces() const { return isNamed_; }
  CommandShaper& shaper() { return shaper_; }
  MotionTracker& tracker() { return tracker_; }
  /// Null if `recover` needs the whole robot to itself.
  RecoveryInParts* recoveryInParts() const { return recoveryInParts_; }
  /// What each controller's State and Command are copied from.
  const void* blankState() const { return blankState_.get(); }
  const void* blankCommand() const { return blankCommand_.get(); }
  /// The same as named interfaces.
  const roco::NamedState& namedState() const { return namedState_; }
  /// False for a part that the URDF does not have as a joint, such as an actuator or a sensor.
  bool mayBeJoint(const std::string& part) const { return !hasUrdf_ || urdfJoints_.contains(part); }
  const roco::NamedCommand& namedCommand() const { return namedCommand_; }
  /// A State or Command of this robot as named interfaces, or null.
  const roco::NamedState* asNamedState(const void* state) const {
    return static_cast<const roco::NamedState*>(isNamed_ ? state : nullptr);
  }
  const roco::NamedCommand* asNamedCommand(const void* command) const {
    return static_cast<const roco::NamedCommand*>(isNamed_ ? command : nullptr);
  }

  struct Call {
    std::string_view hook;
    workers::TimePoint since;
  };
  /// The read or write that is going on.
  std::optional<Call> currentCall() const noexcept;
  /// Tells the control thread, in case that call returns.
  void noteHang() noexcept { hasHung_ = true; }

  /// Any thread but the control thread. The latest valid reading.
  std::shared_ptr<const void> copyState();

  /// On a worker. Asks the robot whether a controller with these claims may command it.
  Outcome acceptsModesOf(const roco::NamedCommand& claims, bool isStopLayer = false);

  // Any one thread, while the control thread is not using the robot.

  Outcome open();
  Outcome recover();
  /// Does nothing unless `open` has been called, and nothing the second time.
  Outcome close();

  // Control thread.

  struct Reading {
    Outcome outcome;
    bool isValid = false;
  };
  Reading read(workers::TimePoint now) noexcept;
  /// After `read`, from the first valid reading on: adds the tracked motion, and publishes a State that is valid.
  Outcome track(const Reading& reading, bool isFaulted, bool followsGap) noexcept;
  const void* state() const noexcept { return tickState_; }
  /// For a tick without a valid reading. With named interfaces it has the motion of this tick.
  const void* lastValidState() const noexcept { return isNamed_ ? &fallbackState_ : validStates_.published().get(); }

  /// What the robot has said since `read` began.
  const roco::detail::RobotAlerts& alerts() const noexcept { return alerts_; }

  struct Source {
    bool isFailproof = false;
    bool isNew = false;
    /// It is an emergency or failproof controller.
    bool isStopLayer = false;
  };
  /// `state` is the one that `command` was made from.
  Outcome write(const void* command, Source source, const void* state, workers::TimePoint now) noexcept;
  /// For a tick in which not even the failproof controller gave a command.
  Outcome writeLastResort(const void* state, workers::TimePoint now) noexcept;
  /// What was written last.
  const void* command() const noexcept { return command_.get(); }
  bool takeHang() noexcept { return hasHung_ && hasHung_.exchange(false); }

 private:
  struct Traits {
    bool isReal = true;
    bool pacesLoop = false;
  };

  Traits describe(const LoadedRobot& loaded);
  std::shared_ptr<void> addMotionToBlankState(const LoadedRobot& loaded);

  std::shared_ptr<detail::RobotInterface> robot_;  // First, since its library holds the code of the values below.
  RecoveryInParts* recoveryInParts_;
  std::string name_;
  bool hasUrdf_;
  std::map<std::string, JointFacts> urdfJoints_;
  Model model_;
  const bool isNamed_ = model_ == Model::named();
  double dt_;
  detail::ValueType stateType_;
  detail::ValueType commandType_;
  std::shared_ptr<void> blankState_;
  std::shared_ptr<void> blankCommand_;
  roco::NamedState namedState_;
  roco::NamedCommand namedCommand_;
  Traits traits_;
  MotionTracker tracker_;
  roco::detail::RobotAlerts& alerts_;
  std::shared_ptr<void> state_;
  /// That one, or the copy of it that has been published.
  const void* tickState_ = state_.get();
  std::shared_ptr<void> command_;
  bool isCommandFromFailproof_ = false;
  CommandShaper shaper_;
  roco::NamedState fallbackState_ = namedState_;

  std::mutex readerMutex_;
  workers::TripleBuffer<std::shared_ptr<void>> validStates_;

  std::atomic<workers::TimePoint> readingSince_{};  // The epoch while there is no such call.
  std::atomic<workers::TimePoint> writingSince_{};
  std::atomic<bool> hasHung_{false};
  bool isOpen_ = false;
};

}  // namespace rocoma
