#pragma once

#include <vector>

#include "robot/motion/Maybe.hpp"
#include "roco/hardware/HardwareInfo.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"

namespace rocoma {

/// Keeps the joints of a failed device from jumping. They may have moved while it did not answer,
/// and the robot's other devices go on as before. From the failure until the recovery, a joint that is found away from
/// its command is held where it was found, and one that is found slower is not sped up again. For whichever thread runs
/// the device's hooks.
class FaultHold {
 public:
  /// Set-up only.
  FaultHold(const roco::NamedState& state, const roco::NamedCommand& command, const roco::HardwareInfo& info);

  void noteFailure() { isActive_ = awaitsReading_ = true; }
  void noteReading(const roco::NamedState& state);
  /// The command to write instead of `command`, or null. It is valid until the next call.
  const roco::NamedCommand* amend(const roco::NamedCommand& command);
  /// After the recovery.
  void end();

 private:
  struct Joint {
    ValueIndex reading;
    ValueIndex command;
    bool isContinuous = false;
    Maybe found;
    Maybe anchor;

    double errorOf(double position, double measured) const;
  };

  struct Speed {
    ValueIndex reading;
    ValueIndex command;
    Maybe found;
    /// Scales the rest of the stop's ramp.
    double share = 1.0;
  };

  std::vector<Joint> joints_;
  std::vector<Speed> speeds_;
  roco::NamedCommand held_;
  /// From before the failure.
  std::vector<double> lastReadings_, lastCommands_;
  bool isActive_ = false;
  bool awaitsReading_ = false;
};

}  // namespace rocoma
