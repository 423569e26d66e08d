#pragma once

#include <stdexcept>
#include <string>

#include "JsonText.hpp"

// rocomactl has one thread, but for `top`.
namespace rocomactl {

using rocoma::protocol::Json;
using rocoma::protocol::toText;

enum ExitCode : int { kDone = 0, kRefused = 1, kBadUsage = 2, kUnreachable = 3 };

/// Ends the program with a code other than kDone, when all has been said.
struct SilentExit {
  ExitCode exitCode;
};

class Failure : public std::runtime_error {
 public:
  Failure(ExitCode code, const std::string& message, Json daemonError = nullptr)
      : std::runtime_error(message), exitCode(code), error(std::move(daemonError)) {}

  ExitCode exitCode;
  /// The daemon's own error object, if it sent one.
  Json error;
};

}  // namespace rocomactl
