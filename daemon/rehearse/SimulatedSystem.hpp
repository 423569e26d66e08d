#pragma once

#include <memory>
#include <optional>
#include <string>

#include "config/Config.hpp"
#include "rehearse/ChildRun.hpp"
#include "rehearse/TrueState.hpp"
#include "system/ManualControl.hpp"

namespace rocomad {

/// The daemon's robot, controllers and tick, on a clock that moves on by one period with each tick.
/// One in a process, on its main thread. Failures are std::runtime_errors with a sentence for the user.
class SimulatedSystem {
 public:
  /// `config` is from readSimulatedConfig. Both must outlive this. It loads everything, and opens the simulator.
  SimulatedSystem(Config& config, Progress& progress);
  SimulatedSystem(const SimulatedSystem&) = delete;
  SimulatedSystem& operator=(const SimulatedSystem&) = delete;
  ~SimulatedSystem();

  static workers::TimePoint now() noexcept;
  double period() const { return workers::toSeconds(config_.system.period); }
  std::size_t ticksIn(double seconds) const;

  /// Blocks until the switch is over. No simulated time passes.
  void switchTo(const std::string& name);
  void stop(rocoma::Trigger trigger);
  /// Tells the parent process that ticks follow, and when that is.
  void beginTicks(const std::string& activity);
  /// Returns what went wrong, if a step has failed in it. Throws if the simulator has.
  std::optional<std::string> tick();

  const rocoma::LoadedController& inCommand() const { return loop_->inCommand(); }
  /// As of the start of the latest tick.
  const TrueStateReader& truth() const { return *truth_; }

 private:
  struct ShutDown {
    void operator()(rocoma::ControlSystem* system) const;
  };

  std::string describeLatestFault();

  const Config& config_;
  Progress& progress_;
  rocoma::Assembly assembly_;
  std::optional<rocoma::Fault> latestFault_;  // The event thread's, until that is flushed.
  std::unique_ptr<rocoma::ControlSystem, ShutDown> system_;
  std::optional<rocoma::ManualLoop> loop_;
  std::optional<TrueStateReader> truth_;
};

}  // namespace rocomad
