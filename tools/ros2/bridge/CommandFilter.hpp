#pragma once

#include <atomic>
#include <mutex>

#include "bridge/Options.hpp"
#include "workers/Clock.hpp"

namespace ros2 {

/// How far the clock of a sender may differ from ours.
inline constexpr auto kClockTolerance = std::chrono::milliseconds(100);

/// Decides whether a command may reach the daemon, and logs those that are dropped. Stops are never filtered.
/// Any thread. Nothing here fails.
class CommandFilter {
 public:
  /// A stream is best effort. A request is reliable, so it may be sent again and arrive later.
  enum class Delivery : std::uint8_t { Stream, Request };

  explicit CommandFilter(const Options& options) : options_(options) {}

  /// The reason why a command must not start a motion now, if there is one.
  std::optional<std::string> refusalOf(Delivery delivery, Arrival arrival) const;
  /// The same for a command that moves nothing, such as `clear`. It needs no heartbeat.
  std::optional<std::string> refusalWithoutHeartbeat(Delivery delivery, Arrival arrival) const;

  /// Whether a stop or a restart of the daemon came after this command.
  bool precedesLastStop(Arrival arrival) const;

  /// For a stop from ROS, before the daemon knows of it.
  void noteStopRequest(SteadyTime receivedAt) { stopRequestedAt_ = receivedAt; }
  /// For a stop that the daemon reports, and for a new connection.
  void noteStopSeen() { stopSeenAt_ = std::chrono::steady_clock::now(); }

  /// The daemon's dead-man timer runs until then.
  void setHeartbeatDeadline(SteadyTime until) { heartbeatDeadline_ = until; }
  bool lacksHeartbeat() const {
    return !options_.heartbeatTopic.empty() && std::chrono::steady_clock::now() > heartbeatDeadline_.load();
  }

  /// Logs it, at most ten times a second, and keeps it for the diagnostics.
  void report(const std::string& problem);
  std::string lastProblem() const;

 private:
  const Options& options_;
  std::atomic<SteadyTime> heartbeatDeadline_{};
  std::atomic<SteadyTime> stopRequestedAt_{};
  std::atomic<SteadyTime> stopSeenAt_{};
  mutable std::mutex mutex_;
  std::string lastProblem_;
  SteadyTime loggedAt_;
  int linesInSecond_ = 0;
};

/// Writes one line to standard error, or drops it if that would block. Any thread.
void logLine(const std::string& line);

inline double secondsSince(WallTime time) { return workers::toSeconds(std::chrono::system_clock::now() - time); }

}  // namespace ros2
