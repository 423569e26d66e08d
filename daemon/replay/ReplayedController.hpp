#pragma once

#include <map>
#include <optional>
#include <string>

#include "Recording.hpp"
#include "config/Config.hpp"
#include "recorder/MotionColumns.hpp"
#include "system/ManualControl.hpp"

namespace rocomad {

/// Gives one controller the states and the operator's input from a recording's ticks. For one thread.
class ReplayedController {
 public:
  /// `config` must hold the controller in one of its three roles. Throws roco::ParameterError and RecordingError.
  ReplayedController(Config config, const std::string& name, const rocoma::recording::Description& description);

  /// Makes a recording's goals and tunings known, before any step.
  /// Whether a run that began before the recording continues with its recorded state.
  bool canResume() const;
  void addEvent(const rocoma::recording::Event& event);
  /// Before the steps from each file. `recordedName` is the controller that this one replaces.
  void useColumnsOf(const rocoma::recording::TickCodec& codec, const std::string& recordedName);
  /// For a tick before a start: what `initialize` will see.
  void observe(const rocoma::recording::Tick& tick);

  /// Starts the controller if it is not running, gives it the operator's input of that tick, and steps it.
  rocoma::Outcome step(const rocoma::recording::Tick& tick, workers::TimePoint time, bool hasInput);
  const roco::NamedCommand& output() const { return controller_.output(); }
  const std::vector<std::string>& commandNames() const { return controller_.robot().command.names(); }
  void stop() { controller_.stop(); }

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using ColumnIndex = std::optional<std::size_t>;

  /// Where one part's input is among a tick's numbers, and what it has been given so far.
  struct Input {
    rocoma::PartInput receiver;
    std::vector<ColumnIndex> references;
    /// Empty unless the controller keeps its state in its values, and the recording has them all.
    std::vector<ColumnIndex> values;
    ColumnIndex tuning;
    ColumnIndex goal;
    double revision = 0.0;
    double goalId = 0.0;
  };

  void giveTuning(Input& input, double revision);
  void giveGoal(Input& input, double mark);

  rocoma::SteppedController controller_;

  std::map<double, std::map<std::string, double>> tunings_;
  std::map<double, std::string> goals_;
  std::vector<ColumnIndex> stateColumns_;
  std::vector<MotionColumn> motionColumns_;
  std::vector<Input> inputs_;
  roco::NamedState state_ = controller_.robot().state;
  std::vector<std::string> warnings_ = controller_.warnings();
};

}  // namespace rocomad
