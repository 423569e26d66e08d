#pragma once

#include <functional>
#include <ranges>

#include "driver/Family.hpp"

namespace servo {

/// All servos on one port: their start, the cycle, and the handling of lost replies. Use it from one thread at a time.
/// A cycle allocates only when a servo fails.
class ServoChain {
 public:
  struct Status {
    /// Seconds since the servo's last reading. Zero if it gave one in this cycle.
    double age = 0.0;
    std::uint64_t lostReplies = 0;
    std::uint64_t garbledReplies = 0;
  };

  /// The arguments must outlive this object.
  ServoChain(Port& port, const Family& family, const BusSpec& spec);

  const Reading& reading(std::size_t index) const { return entries_[index].servo->reading(); }
  std::string label(std::size_t index) const { return entries_[index].servo->label(); }
  const Status& status(std::size_t index) const { return entries_[index].status; }
  /// True if every servo has failed and gives no readings.
  bool areAllUnreachable() const { return std::ranges::all_of(entries_, &Entry::isUnreachable); }

  /// Opens the port if necessary, and starts each servo that is not running. The others hold. Throws runtime_error.
  void start();
  /// Throws ServoError once for a servo that fails. That servo then gets no goals until `start`, and the others go on.
  void read();
  /// One command for each servo, in the unit of its joint. NaN means none. It does not fail.
  void write(std::span<const double> commands);
  /// Leaves the servos holding, or limp if the description asks for that. It does not fail.
  void stop();

 private:
  struct Entry {
    std::unique_ptr<Servo> servo;
    Status status;
    bool isRunning = false;
    /// It is no longer read, because every cycle would wait for its timeout.
    bool isUnreachable = false;
    /// Health checks to pass before the next position goal. After a missed reading, the servo may have restarted.
    std::size_t pendingChecks = 0;
    int misses = 0;
    Time readAt;
    Time missingSince;
    std::optional<std::int64_t> sentGoal;
    /// Its command is so far from the last goal that was sent that it would jump.
    bool wouldJump = false;
  };

  auto running() { return entries_ | std::views::filter(&Entry::isRunning); }
  auto stopped() { return entries_ | std::views::filter(std::not_fn(&Entry::isRunning)); }
  void repeatOnRunningServos(void (Servo::*action)());
  void resumeCycles();
  void startStoppedServos();
  void identifyStoppedServos();

  bool handleCommandTimeout();
  void requireTorqueChecks();
  void readAllServos();
  void checkNextHealthBlock();
  void sendGoals(std::span<const double> commands);
  void readServo(Entry& entry, Bus::Answer& answer, bool wasAsked);
  bool passesCheck(Entry& entry, Block block);
  void recordMiss(Entry& entry, Bus::Result result);
  static void countFailure(Entry& entry, Bus::Result result);
  template <class Action>
  void catchFault(Entry& entry, Action action);

  const Family& family_;
  const BusSpec& spec_;
  Bus bus_;
  std::vector<Entry> entries_;
  std::vector<Bus::Answer> answers_;
  std::vector<double> noCommands_;
  Duration cycleTimeout_;
  Time cycleEndedAt_;
  std::size_t healthCheckCount_ = 0;
  /// Empty until the first command after a start.
  std::optional<Duration::rep> cyclesWithoutCommand_;
  bool hasStarted_ = false;
  std::string fault_;
};

}  // namespace servo
