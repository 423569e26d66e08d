#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include <roco/roco.hpp>

namespace rocoma_plugins {

/// Makes the readings of a simulation late and noisy. It leaves the true states alone, such as `true_base/position.x`
/// and `elbow/true_position`.
class ReadingErrors {
 public:
  /// Set-up, once `state` has all its interfaces. Throws roco::ParameterError.
  ReadingErrors(const roco::Parameters& parameters, const roco::NamedState& state);

  /// Set-up. Forgets the earlier readings.
  void start(double dt);
  /// Control thread, once a period, on a state that has just been filled. Never allocates or fails.
  void apply(roco::NamedState& state);

 private:
  struct Channel {
    roco::StateHandle handle;
    double deviation = 0.0;
  };

  double delay_;  // s
  std::vector<Channel> channels_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  /// A ring, with a row of `channels_` for each period of the delay and one for the present.
  std::vector<double> history_;
  std::size_t rows_ = 1;
  std::uint64_t readings_ = 0;
};

}  // namespace rocoma_plugins
