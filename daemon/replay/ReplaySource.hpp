#pragma once

#include <limits>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "Recording.hpp"
#include "config/Config.hpp"

namespace rocomad {

/// A replay's request, resolved: which controller, from which configuration, on which ticks. Main thread.
struct ReplaySource {
  /// Throws RecordingError and roco::ParameterError.
  explicit ReplaySource(const rocoma::recording::Json& request);

  /// Oldest first.
  std::list<rocoma::recording::Recording> recordings;
  /// The controller to run, and the one whose ticks it is given.
  std::string name;
  std::string recordedName;
  /// By tick: the stops that the recorded controller's steps brought about.
  std::map<std::uint64_t, const rocoma::recording::Event*> faults;
  /// Ticks outside these are from another load of it.
  std::uint64_t firstTick = 0;
  std::uint64_t lastTick = std::numeric_limits<std::uint64_t>::max();
  Config config;
  std::vector<std::string> warnings;

 private:
  /// Returns the tick that matters most.
  std::uint64_t chooseController(const rocoma::recording::Json& request);
  /// Returns the event of the load that was in force then, if it came after the daemon's start.
  const rocoma::recording::Event* chooseLoad(std::uint64_t tick);
  void readConfiguration(const rocoma::recording::Json& request, const rocoma::recording::Event* load);
  std::vector<const rocoma::recording::Event*> events() const;
};

}  // namespace rocomad
