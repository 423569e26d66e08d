#pragma once

#include <optional>

#include "wire/Dds.hpp"
#include "wire/Messages.hpp"
#include "wire/Names.hpp"

namespace ros2 {

struct Options {
  std::string socketPath;
  Distro distro = Distro::Humble;
  Network network;
  Names names;
  bool isReadOnly = false;
  /// Empty if no heartbeat is required.
  std::string heartbeatTopic;
  int heartbeatTimeoutMs = 500;
  /// In seconds. Zero if the clocks of other computers cannot be trusted.
  double maxAge = 0.5;
  std::string odomFrame = "odom";
  std::string baseFrame = "base_link";
};

/// Main thread only. Returns nothing after it has printed the help or the version. Throws std::exception for bad usage.
std::optional<Options> readCommandLine(int argc, char** argv);

}  // namespace ros2
