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

/// Both lists are in the order of their roles.
struct TransmissionInfo {
  std::vector<TransmissionEnd> joints;
  std::vector<TransmissionEnd> actuators;
};

/// One value for each joint, or for each actuator. A value that is not there is NaN; arithmetic passes that on by
/// itself.
struct TransmissionValues {
  std::vector<double> position;
  std::vector<double> velocity;
  std::vector<double> effort;
};

/// The mechanics between actuators and joints. The daemon applies it, so drivers see actuators and controllers joints.
class Transmission : public Plugin {
 public:
  /// Once, on the main thread. Throw to say what is wrong with `info`.
  virtual bool create(const TransmissionInfo& info) = 0;

  // Control thread. The output has its size already. Each tick maps the state before the command, so one that depends
  // on the position can keep it from there.

  virtual void toJoints(const TransmissionValues& actuators, TransmissionValues& joints) = 0;
  virtual void toActuators(const TransmissionValues& joints, TransmissionValues& actuators) = 0;
};

}  // namespace roco
