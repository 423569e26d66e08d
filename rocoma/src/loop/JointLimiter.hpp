#pragma once

#include <optional>

#include "roco/model/Limits.hpp"

namespace rocoma {

/// Keeps one joint's commands within its limits. Nothing here allocates or waits; for one thread at a time.
///
/// Speed and acceleration are measured from one command to the next, so readings that arrive late do not hold a motion
/// back. A joint that is outside its range may stay there or move inwards, and is never pulled.
class JointLimiter {
 public:
  struct Values {
    std::optional<double> position;
    std::optional<double> velocity;
    std::optional<double> effort;
  };

  JointLimiter(const roco::JointLimits& limits, double dt) : limits_(limits), dt_(dt) {}

  /// `measured` has the finite readings. `isNewAuthor` is true in a controller's first tick.
  Values apply(const Values& wanted, const Values& measured, bool isNewAuthor);
  void restart() { previous_ = {}; }

 private:
  double limitPosition(double wanted, const Values& measured, bool isNewAuthor);
  double limitVelocity(double wanted, const Values& measured) const;
  double limitEffort(double wanted, const Values& measured) const;
  double boundSpeed(double wanted, double previous, std::optional<double> position) const;
  double speedToStopWithin(double distance) const;

  roco::JointLimits limits_;
  double dt_;
  Values previous_;
  double previousWanted_ = 0.0;
  double previousStride_ = 0.0;  // The speed that the last two positions implied.
};

}  // namespace rocoma
