#pragma once

#include <string>

#include "adapters/ControllerSpec.hpp"
#include "loader/PluginIndex.hpp"
#include "roco/Parameters.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/AdapterInterface.hpp"

namespace rocoma::isolation {

/// All that a controller's process needs to know at its start.
struct HostSetup {
  PluginLocation location;
  std::string name;
  std::string parameterPath;
  roco::Parameters parameters;
  roco::NamedState state;
  roco::NamedCommand command;
  detail::Setup setup;
  ProcessOptions options;
  bool logsDebug = false;
};

/// What the process tells the daemon after the controller's `create`.
struct HostDescription {
  std::vector<std::string> claims;
  std::vector<std::string> referenceNames;
  std::vector<std::string> valueNames;
  std::vector<roco::detail::TunableInfo> tunables;
  std::vector<std::string> statesLookedUp;
  std::vector<roco::detail::StartBound> startBounds;
};

// The descriptors on which the process finds the shared memory, its set-up, and the daemon's copy of its library.
inline constexpr int kMemoryDescriptor = 3;
inline constexpr int kSetupDescriptor = 4;
inline constexpr int kLibraryDescriptor = 5;

// Any thread but the control thread. Both ends are of one installation, so the form has no version.
std::string encode(const HostSetup& hostSetup);
HostSetup decodeHostSetup(const std::string& bytes);
std::string encode(const HostDescription& description);
HostDescription decodeHostDescription(const std::string& bytes);
std::string encode(const roco::Parameters& parameters);
roco::Parameters decodeParameters(const std::string& bytes);

}  // namespace rocoma::isolation
