// Runs plugins in a child process, so that one that crashes or hangs gives a result.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <string>

#include "JsonText.hpp"
#include "workers/Clock.hpp"

namespace rocomad {

/// What a child is doing, in memory that it shares with its parent. Nothing here fails.
class Progress {
 public:
  // The child's main thread.

  /// `activity` ends the sentence "the process crashed ...". The child is hung after `hangTimeout` without `advance`.
  void begin(const std::string& activity, workers::Duration hangTimeout);
  void advance() { ++steps_; }

  // The parent.

  std::uint64_t steps() const { return steps_; }
  workers::Duration hangTimeout() const { return hangTimeout_; }
  /// Once the child has ended.
  std::string activity() const { return {activity_.data()}; }

 private:
  std::atomic<std::uint64_t> steps_{0};
  std::atomic<workers::Duration> hangTimeout_{std::chrono::minutes(1)};
  std::array<char, 512> activity_{};
};

/// Blocks, and returns the object that `work` returns in a child process. If that throws, crashes, exits or hangs, the
/// object has only `error`, with a sentence. Throws std::system_error if there can be no child.
/// The process's only thread.
rocoma::protocol::Json runInChild(const std::function<rocoma::protocol::Json(Progress&)>& work);

}  // namespace rocomad
