#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rehearse/TrueState.hpp"
#include "system/ManualControl.hpp"

namespace rocomad {

/// What the user has given to move controllers with. A plain value, for any thread.
struct GivenInput {
  std::optional<roco::Parameters> goal;
  std::map<std::string, double> references;
};

/// Sets a controller in motion, as an operator would: with what the user has given where the controller takes that,
/// and otherwise with a standard move. For the thread that runs the ticks. A refusal is a note, and no failure.
class TestMotion {
 public:
  struct Summary {
    /// One phrase for each goal or stream.
    std::vector<std::string> inputs;
    bool takesGivenGoal = false;
    std::vector<std::string> givenGoalRefusals;
    std::vector<std::string> givenReferences;
    std::vector<std::string> notes;
  };

  /// `controller` has just taken command. Blocks while it prepares its goals.
  TestMotion(const rocoma::Composition& controller, const TrueStateReader& truth, const GivenInput& given);

  /// Before each tick. `time` is in seconds from the start.
  void sendReferences(double time, workers::TimePoint now);
  bool isGoalRunning() const;
  Summary summary() const;

 private:
  using Part = rocoma::Composition::Part;

  /// `start` plus `travel` times the standard move's progress, plus `rateOf` times the rate of that.
  struct Reference {
    double start = 0.0;
    double travel = 0.0;
    double rateOf = 0.0;
  };

  struct Stream {
    rocoma::PartInput receiver;
    std::map<std::string, Reference> references;
  };

  bool startGiven(const Part& part, const GivenInput& given);
  bool startStandardGoal(const Part& part);
  void startStandardStream(const Part& part);
  rocoma::Outcome offer(const Part& part, const roco::Parameters& goal);
  void addStream(const Part& part, std::map<std::string, Reference> references, const std::string& kind);

  /// By joint.
  std::map<std::string, Reference> standardMove_;
  std::vector<Stream> streams_;
  std::vector<rocoma::PartInput> goals_;
  Summary summary_;
};

}  // namespace rocomad
