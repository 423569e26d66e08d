#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "Assembly.hpp"
#include "Recording.hpp"

namespace rocomad {

/// One controller on a recording's interfaces, stepped by hand: no robot, no loop, no watchdog, no other process.
/// For one thread.
class ReplayedController {
 public:
  /// `config` must hold the controller in one of its three roles. Throws roco::ParameterError and RecordingError.
  ReplayedController(Config config, const std::string& name, const rocoma::recording::Description& description);
  ReplayedController(const ReplayedController&) = delete;
  ReplayedController& operator=(const ReplayedController&) = delete;
  ~ReplayedController();

  /// Makes a recording's goals and tunings known, before any step.
  void learn(const rocoma::recording::Event& event);
  /// Before the steps from each file. `recordedName` is the controller in whose place this one runs.
  void useColumnsOf(const rocoma::recording::TickCodec& codec, const std::string& recordedName);
  /// For a tick before a start: what `initialize` will see.
  void observe(const rocoma::recording::Tick& tick);

  /// Starts the controller if it is not running, gives it the operator's input of that tick, and steps it.
  rocoma::Outcome step(const rocoma::recording::Tick& tick, workers::TimePoint time, bool hasInput);
  const roco::NamedCommand& output() const;
  const std::vector<std::string>& commandNames() const { return system_->robot().namedCommand().names(); }
  void stop();

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using Place = std::optional<std::size_t>;

  /// Where one part's input is among a tick's numbers, and what it has been given so far.
  struct Input {
    const rocoma::Composition::Part* part = nullptr;
    std::vector<Place> references;
    Place tuning;
    Place goal;
    double revision = 0.0;
    double goalId = 0.0;
    rocoma::GoalCell* cell = nullptr;
  };

  void select(const std::string& name);
  void giveTuning(Input& input, double revision);
  void giveGoal(Input& input, double mark);

  Config config_;
  rocoma::Role role_ = rocoma::Role::Controller;
  std::optional<Assembly> assembly_;
  std::unique_ptr<rocoma::ControlSystem> system_;
  std::optional<ControllerBuilder> builder_;
  const rocoma::Slot* slot_ = nullptr;

  std::map<double, rocoma::recording::Json> tunings_;
  std::map<double, std::string> goals_;
  std::vector<Place> statePlaces_;
  std::vector<Place> motionPlaces_;
  std::vector<Input> inputs_;
  std::vector<rocoma::GoalCell*> usedCells_;
  roco::NamedState state_;
  bool isRunning_ = false;
  std::vector<std::string> warnings_;
};

}  // namespace rocomad
