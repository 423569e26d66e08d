#pragma once

#include "robot/Maybe.hpp"
#include "roco/model/Limits.hpp"

namespace rocoma {

/// Keeps one joint's commands within its limits. Nothing here allocates or waits; for one thread at a time.
///
/// Speed and acceleration are measured from one command to the next, so readings that arrive late do not hold a motion
/// back. A joint that is outside its range may stay there or move inwards, and is never pulled.
class JointLimiter {
 public:
  struct Values {
    Maybe position;
    Maybe velocity;
    Maybe effort;
  };

  JointLimiter(const roco::JointLimits& limits, double dt) : limits_(limits), dt_(dt) {}

  /// `measured` has the finite readings. `isNewAuthor` is true in a controller's first tick.
  Values apply(Values wanted, Values measured, bool isNewAuthor) {
    const Maybe position = wanted.position ? limitPosition(*wanted.position, measured, isNewAuthor) : Maybe();
    const Maybe velocity = wanted.velocity ? limitVelocity(*wanted.velocity, measured) : Maybe();
    const Maybe effort = wanted.effort ? limitEffort(*wanted.effort, measured) : Maybe();
    previous_.position = position;
    previous_.velocity = velocity;
    return {position, velocity, effort};
  }
  void restart() { previous_ = {}; }

 private:
  double limitPosition(double wanted, Values measured, bool isNewAuthor);
  double limitVelocity(double wanted, Values measured) const;
  double limitEffort(double wanted, Values measured) const {
    const bool pushesOut =
        wanted > 0.0 ? *measured.position >= limits_.position.max || *measured.velocity >= limits_.velocity.max
                     : *measured.position <= limits_.position.min || *measured.velocity <= limits_.velocity.min;
    return pushesOut ? 0.0 : limits_.effort.clamp(wanted);
  }
  double boundSpeed(double wanted, double previous, Maybe position) const;
  double speedToStopWithin(double distance) const;

  roco::JointLimits limits_;
  double dt_;
  struct {
    Maybe position, velocity;
  } previous_;
  double previousWanted_ = 0.0;
  double previousStride_ = 0.0;  // The speed that the last two positions implied.
};

}  // namespace rocoma
