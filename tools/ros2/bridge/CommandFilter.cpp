#include "bridge/CommandFilter.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "text/Printable.hpp"

namespace ros2 {
namespace {

/// For discovery, for a lost packet, and for the transfer of a large goal.
constexpr double kSecondsForRequest = 1.5;
constexpr int kLinesPerSecond = 10;
constexpr std::size_t kLongestProblem = 1000;

}  // namespace

std::optional<std::string> CommandFilter::refusalWithoutHeartbeat(Delivery delivery, Arrival arrival) const {
  if (options_.isReadOnly) {
    return "the bridge is read-only";
  }
  if (precedesLastStop(arrival)) {
    return "it was sent before the last stop, or before this daemon was reached";
  }
  // A clock that is ahead would make every old command look new.
  const double age = secondsSince(arrival.sentAt);
  const double most = options_.maxAge + (delivery == Delivery::Request ? kSecondsForRequest : 0.0);
  if (options_.maxAge > 0.0 && std::abs(age) > most) {
    return "it was sent " + std::to_string(std::llround(std::abs(age) * 1e3)) +
           (age > 0.0 ? " ms ago" : " ms in the future") +
           "; if it was not, synchronize the clocks, or use --max-age 0";
  }
  return std::nullopt;
}

/// By the steady clock, so that a step of the wall clock cannot put the last stop into the future.
bool CommandFilter::precedesLastStop(Arrival arrival) const {
  SteadyTime sentAt = arrival.receivedAt;
  if (options_.maxAge > 0.0) {
    const auto age = std::chrono::system_clock::now() - arrival.sentAt;
    sentAt = std::min(sentAt, std::chrono::steady_clock::now() - age);
  }
  const SteadyTime requestedAt = stopRequestedAt_;
  return arrival.receivedAt < requestedAt || sentAt + kClockTolerance < std::max(requestedAt, stopSeenAt_.load());
}

std::optional<std::string> CommandFilter::refusalOf(Delivery delivery, Arrival arrival) const {
  if (lacksHeartbeat()) {
    return "there is no heartbeat on " + options_.names.resolve(options_.heartbeatTopic);
  }
  return refusalWithoutHeartbeat(delivery, arrival);
}

void CommandFilter::report(const std::string& problem) {
  const auto now = std::chrono::steady_clock::now();
  const std::string line = problem.substr(0, kLongestProblem);
  {
    const std::lock_guard lock(mutex_);
    const bool isRepeated = std::exchange(lastProblem_, line) == line;
    if (now - loggedAt_ >= std::chrono::seconds(1)) {
      loggedAt_ = now;
      linesInSecond_ = 0;
    } else if (isRepeated || ++linesInSecond_ >= kLinesPerSecond) {
      return;
    }
  }
  logLine(line);
}

std::string CommandFilter::lastProblem() const {
  const std::lock_guard lock(mutex_);
  return lastProblem_;
}

/// A log that nobody reads must not delay a stop.
void logLine(const std::string& line) {
  const std::string text = "rocoma-ros2: " + text::printable(line) + "\n";
  if (pollfd log{STDERR_FILENO, POLLOUT, 0}; poll(&log, 1, 0) > 0) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
  }
}

}  // namespace ros2
