#pragma once

#include <optional>
#include <string>

#include "rehearse/SimulatedSystem.hpp"
#include "rehearse/TestMotion.hpp"

namespace rocomad {

/// The same for all trials. A plain value, for any thread.
struct TrialOptions {
  GivenInput input;
  /// How long a controller runs. If not set, that depends on its goal.
  std::optional<double> duration;
  std::size_t moments = 0;
  double restSpeed = 0.0;
  /// A robot that has not come to rest by then is no longer waited for.
  double longestStop = 0.0;
  bool wantsCurves = false;
};

/// One run of one controller, from the robot's initial state. Thread and failures are as in SimulatedSystem.
class Trial {
 public:
  using Json = rocoma::protocol::Json;

  /// Puts the controller in command, by way of those that its guard `from` asks for, and gives it its input.
  Trial(Config& config, const TrialOptions& options, const std::string& controller, Progress& progress);

  // Call one of these, once.

  /// Returns its input, whether it `moved`, the `moments` to stop at, the tick of its own `fault`, and its `path`.
  Json runWithoutStop();
  /// Returns the figures of a stop before the tick `moment`, or of the controller's own fault if that comes first.
  /// `path` is from runWithoutStop.
  Json runWithStop(std::size_t moment, rocoma::Trigger trigger, const Json& path);

 private:
  void runWithoutInput(double shortest, double longest);
  std::optional<std::string> tick();
  bool isAtRest() const;
  double timeOf(std::size_t ticks) const { return system_.period() * static_cast<double>(ticks); }

  const TrialOptions& options_;
  SimulatedSystem system_;
  std::optional<TestMotion> motion_;
  std::size_t ticks_ = 0;
};

}  // namespace rocomad
