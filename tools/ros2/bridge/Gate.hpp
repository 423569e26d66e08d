#pragma once

#include <atomic>
#include <mutex>

#include "bridge/Options.hpp"
#include "workers/Clock.hpp"

namespace ros2 {

/// How far the clock of a sender may differ from ours.
inline constexpr auto kClockTolerance = std::chrono::milliseconds(100);

/// Decides whether a command may reach the daemon, and tells the operator of each that does not. Stops never come here.
/// Any thread.
class Gate {
 public:
  /// Best effort, or else reliable and so perhaps sent again.
  enum class Delivery : std::uint8_t { Stream, Request };

  explicit Gate(const Options& options) : options_(options) {}

  /// Why a command must not start a motion now.
  std::optional<std::string> refusalOf(Delivery delivery, Arrival arrival) const;
  /// The same for a command that moves nothing, such as `clear`. It needs no heartbeat.
  std::optional<std::string> refusalOfOld(Delivery delivery, Arrival arrival) const;

  /// Whether a stop or a restart of the daemon has come after it.
  bool isOvertaken(Arrival arrival) const;

  /// For a stop from ROS, before the daemon knows of it.
  void noteStopRequest(SteadyTime receivedAt) { stopRequestedAt_ = receivedAt; }
  /// For a stop that the daemon tells of, and for a new connection.
  void noteStopSeen() { stopSeenAt_ = std::chrono::steady_clock::now(); }

  /// The daemon holds the dead man's lease until then.
  void noteLease(SteadyTime until) { leaseEnd_ = until; }
  bool lacksHeartbeat() const {
    return !options_.heartbeatTopic.empty() && std::chrono::steady_clock::now() > leaseEnd_.load();
  }

  /// Logs it, at most ten times a second, and keeps it for the diagnostics.
  void report(const std::string& problem);
  std::string lastProblem() const;

 private:
  const Options& options_;
  std::atomic<SteadyTime> leaseEnd_{};
  std::atomic<SteadyTime> stopRequestedAt_{};
  std::atomic<SteadyTime> stopSeenAt_{};
  mutable std::mutex mutex_;
  std::string lastProblem_;
  SteadyTime loggedAt_;
  int linesInSecond_ = 0;
};

/// One line on standard error. Any thread.
void logLine(const std::string& line);

inline double secondsSince(WallTime time) { return workers::toSeconds(std::chrono::system_clock::now() - time); }

}  // namespace ros2
