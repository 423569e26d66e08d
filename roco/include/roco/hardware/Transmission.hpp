#pragma once

#include <string>
#include <vector>

#include "roco/Plugin.hpp"

namespace roco {

/// One joint or actuator of a transmission.
struct TransmissionEnd {
  std::string name;
  double reduction = 1.0;
  double offset = 0.0;
};

/// Both lists are sorted by their `role` in the robot description: `joint1`, `joint2` and so on.
struct TransmissionInfo {
  std::vector<TransmissionEnd> joints;
  std::vector<TransmissionEnd> actuators;
};

/// One value per joint, or one per actuator. A missing value is NaN, which propagates through arithmetic.
struct TransmissionValues {
  std::vector<double> position;
  std::vector<double> velocity;
  std::vector<double> effort;
};

/// Converts between actuators and joints. The daemon applies it, so drivers use actuators and controllers use joints.
class Transmission : public Plugin {
 public:
  /// Runs once, on the main thread. To reject `info`, return false, or throw an exception that gives the reason.
  virtual bool create(const TransmissionInfo& info) = 0;

  // These run on the control thread, and the output already has the correct size. `toJoints` runs for each new reading,
  // before `toActuators`, so it can store the position for `toActuators`. An exception or an actuator command that is
  // not finite is a robot fault. `toActuators` also runs once on the main thread, before any `toJoints`, to convert the
  // initial positions.

  virtual void toJoints(const TransmissionValues& actuators, TransmissionValues& joints) = 0;
  virtual void toActuators(const TransmissionValues& joints, TransmissionValues& actuators) = 0;
};

}  // namespace roco
