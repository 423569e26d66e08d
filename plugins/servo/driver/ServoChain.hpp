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

  const Reading& reading(std::size_t index) const { return links_[index].servo->reading(); }
  std::string label(std::size_t index) const { return links_[index].servo->label(); }
  const Status& status(std::size_t index) const { return links_[index].status; }
  /// True if every servo has failed and gives no readings.
  bool isDead() const { return std::ranges::all_of(links_, &Link::isDropped); }

  /// Opens the port if necessary, and starts each servo that is not running. The others hold. Throws runtime_error.
  void start();
  /// Throws ServoError once for a servo that fails. That servo then gets no goals until `start`, and the others go on.
  void read();
  /// One command for each servo, in the unit of its joint. NaN means none.
  void write(std::span<const double> commands);
  /// Leaves the servos holding, or limp if the description asks for that.
  void stop();

 private:
  struct Link {
    std::unique_ptr<Servo> servo;
    Status status;
    bool isRunning = false;
    /// It has failed to answer, and would make every cycle wait.
    bool isDropped = false;
    /// A servo that has missed a reading may have restarted. It must pass these before it gets another position.
    std::size_t checksOwed = 0;
    int misses = 0;
    Time readAt;
    Time missingSince;
    std::optional<std::int64_t> sentGoal;
    /// Its goal has moved on so far without it that it would jump.
    bool isLeftBehind = false;
  };

  auto running() { return links_ | std::views::filter(&Link::isRunning); }
  auto stopped() { return links_ | std::views::filter(std::not_fn(&Link::isRunning)); }
  void repeatOnRunningServos(void (Servo::*action)());
  void resumeCycles();
  void startStoppedServos();
  void identifyStoppedServos();

  bool fallsSilent();
  void requireTorqueChecks();
  void readAllServos();
  void checkNextHealthBlock();
  void sendGoals(std::span<const double> commands);
  void readServo(Link& link, Bus::Answer& answer, bool wasAsked);
  bool passesCheck(Link& link, Block block);
  void noteMiss(Link& link, Bus::Result result);
  static void count(Link& link, Bus::Result result);
  template <class Action>
  void guarded(Link& link, Action action);

  const Family& family_;
  const BusSpec& spec_;
  Bus bus_;
  std::vector<Link> links_;
  std::vector<Bus::Answer> answers_;
  std::vector<double> noCommands_;
  Duration cycleTimeout_;
  Time cycleEndedAt_;
  std::size_t rotation_ = 0;
  /// Empty until the first command after a start.
  std::optional<Duration::rep> cyclesWithoutCommand_;
  bool hasStarted_ = false;
  std::string fault_;
};

}  // namespace servo
