#pragma once

#include "Takeover.hpp"

namespace rocoma_plugins {

/// Turns streamed position references into a setpoint for each tick. It interpolates between them, and when they stop
/// coming it brings the joints to rest on their path. For joints that are tracked.
class PositionStreams {
 public:
  // In `create`.

  explicit PositionStreams(const roco::Parameters& parameters) : interpolates_(parameters.get("interpolate", true)) {}
  /// Joints are numbered in this order.
  void add(const Joint& joint, roco::ReferenceHandle reference);

  // Control thread.

  void start(const roco::NamedState& state);
  /// It may be left out while it `isIdle` and no reference is there.
  void advance(const roco::NamedState& state, const roco::Exchange& exchange, double dt);
  /// No reference is there, and every setpoint is at rest.
  bool isIdle() const { return isIdle_; }
  /// A joint that has no reference may be moved through this.
  Setpoint& setpoint(std::size_t joint) { return stop_.setpoint(joint); }
  /// For a position command: the setpoint, or a reference past the range, so that the daemon counts it.
  double command(std::size_t joint);
  /// As in NamedCommand::setStopTime.
  double stopTime(std::size_t joint);

 private:
  struct Stream {
    roco::ReferenceHandle reference;
    /// None from the time-out on.
    std::optional<double> latest;
    double target = 0.0;
    double timeLeft = 0.0;
    /// Otherwise the daemon's limiter bounds the speed, and counts that.
    bool keepsLimits = false;
  };

  double horizonAfterChange(double dt);
  void take(std::size_t joint, double reference, double horizon);
  void follow(std::size_t joint, double dt);
  void selectForStop(std::size_t joint, const roco::NamedState& state);

  bool interpolates_;
  std::vector<Stream> streams_;
  std::vector<Joint> joints_;
  Takeover stop_;
  double sinceChange_ = 0.0;
  /// Between changes. Zero until a stream is running.
  double interval_ = 0.0;
  bool isIdle_ = false;
};

}  // namespace rocoma_plugins
