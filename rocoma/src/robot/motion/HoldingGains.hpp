#pragma once

#include <limits>
#include <optional>

#include "robot/motion/JointSetup.hpp"

namespace rocoma {

/// The default gains that hold one joint in effort control. They come from its inertia or limits, and its latency. If
/// the joint still oscillates with them, they are lowered. Control thread.
class HoldingGains {
 public:
  explicit HoldingGains(const JointSetup& joint);

  double stiffness() const { return stiffness_; }
  double damping() const { return damping_; }
  double maxDamping() const { return maxDamping_; }
  /// The inertia that these gains suit.
  double assumedInertia() const;

  /// With the other joints locked, and with them free.
  void setInertia(double locked, double free);
  /// Each tick in which a stop holds the joint in effort control. `mayBeForced` means that other joints move. True
  /// if the gains have just been changed.
  bool watch(double velocity, double dt, bool mayBeForced);
  /// In the other ticks.
  void pause() { steadySwings_ = -1; }

 private:
  struct Lowering {
    double delay = 0.0;
    double dampingCap = std::numeric_limits<double>::infinity();
  };

  void derive();
  bool reactToSwings(bool mayBeForced);

  double stiffness_ = 0.0;
  double damping_ = 0.0;
  double maxDamping_ = 0.0;
  Maybe lockedInertia_;
  double freeInertia_ = 0.0;
  /// Effort limit over velocity limit.
  Maybe limitRatio_;
  Lowering lowering_;
  /// What to go back to, if lower gains do not end slow swings. Those are then forced from outside.
  std::optional<Lowering> beforeSlowSwings_;
  bool areSwingsForced_ = false;

  // A swing lasts from one reversal to the next.
  double scale_;
  double smallestSwing_;
  double calmTime_ = 0.0;
  double peak_ = 0.0;
  double previousPeak_ = 0.0;
  double swingTime_ = 0.0;
  double previousSwingTime_ = 0.0;
  int steadySwings_ = -1;  // -1 until it is watching.
};

}  // namespace rocoma
