#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace rocomad {

enum ExitCode : int {
  kOrderly = 0,
  kNotStarted = 1,
  kBadUsage = 2,
  kRobotFailed = 3,
  kCrashed = 4,
  kRobotNotOpened = 5
};

struct CommandLine {
  std::filesystem::path config;
  std::string socket;
  std::optional<std::string> socketGroup;
  std::vector<std::filesystem::path> pluginPaths;
  bool onlyChecks = false;
  bool startsLatched = false;
};

/// The daemon's whole life. It may end the process itself, if threads are stuck in plugins. Main thread.
ExitCode runDaemon(const CommandLine& commandLine);

}  // namespace rocomad
