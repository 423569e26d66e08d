// What the daemon and its clients agree on. Any thread.
#pragma once

#include <unistd.h>

#include <cstdlib>
#include <optional>
#include <string>

namespace rocoma::protocol {

inline constexpr std::size_t kMaxLineBytes = std::size_t{256} * 1024;
/// For a line that holds one `send_goal`.
inline constexpr std::size_t kMaxGoalLineBytes = std::size_t{32} << 20U;
/// How many lines over kMaxLineBytes, of all clients together, may be unanswered.
inline constexpr long kMaxLargeLines = 4;
inline constexpr std::size_t kMaxBatchSize = 64;
inline constexpr std::size_t kMaxClients = 64;
inline constexpr std::size_t kMaxNamesInRead = 256;
inline constexpr int kMaxValuesPerSecond = 1000;
inline constexpr std::size_t kMaxUnreadBytes = std::size_t{4} * 1024 * 1024;
/// For each client. Every KiB of a request counts as one more request, and in a large goal every 16 KiB.
inline constexpr int kRequestsPerSecond = 5000;

inline constexpr int kParseError = -32700;
inline constexpr int kInvalidRequest = -32600;
inline constexpr int kMethodNotFound = -32601;
inline constexpr int kInvalidParams = -32602;
inline constexpr int kInternalError = -32603;
/// The request was understood and refused. The error's `data.reason` says why in a word.
inline constexpr int kRefused = -32000;

/// It depends on nothing in the environment, so that an e-stop from cron or ssh finds the same daemon as one from a
/// desktop does.
inline std::string defaultSocketPath() { return "/tmp/rocoma-" + std::to_string(geteuid()) + ".sock"; }

inline std::string socketPath(const std::optional<std::string>& flag) {
  const char* const variable = std::getenv("ROCOMA_SOCKET");
  return flag.value_or(variable != nullptr && *variable != '\0' ? variable : defaultSocketPath());
}

}  // namespace rocoma::protocol
