#pragma once

#include <atomic>
#include <cstdint>

#include "loop/FlightRing.hpp"
#include "loop/LoopReports.hpp"
#include "manager/Ticker.hpp"
#include "robot/RobotLink.hpp"

namespace rocoma {

/// One tick from end to end: read the robot, step the controller, write the robot. It also keeps the robot's fault.
class ControlCycle {
 public:
  ControlCycle(RobotLink& robot, ManagerState& shared, Ticker& ticker)
      : robot_(robot), shared_(shared), ticker_(ticker) {}

  /// Before the first tick. `ring` must outlive the ticking.
  void recordInto(FlightRing& ring) { ring_ = &ring; }

  /// Control thread. `due` is when the tick should have begun, if it had such a time. Returns the tick's times, or
  /// null if this thread was abandoned meanwhile: it must then touch nothing of the loop's.
  const FlightRing::Frame* run(std::optional<workers::TimePoint> due = std::nullopt) noexcept;

  // Any thread.

  RobotHealth health() const noexcept;
  const workers::Histogram& wakeUpLatency() const noexcept { return wakeUpLatency_; }
  const workers::Histogram& tickTime() const noexcept { return tickTime_; }
  /// What the emergency controller said in the latest tick; Unknown if another layer commanded.
  roco::detail::Motion motion() const noexcept { return motion_; }

  /// One thread at a time, never the control thread. Has the loop leave the robot or its failed parts alone, runs its
  /// `recover`, and watches one whole tick. Blocks for as long as `recover` takes, and for `timeout` in each wait for
  /// the loop.
  Outcome recover(workers::Duration timeout);

 private:
  enum class Access : std::uint8_t { Loop, Wanted, Recovery, Recovered, NotRecovered };

  /// A time in which the robot gave no readings or got no commands.
  enum class Gap : std::uint8_t { None, Open, AwaitsValidReading };

  bool readAndCommand(workers::TimePoint now) noexcept;
  void trackMotion(const RobotLink::Reading& reading) noexcept;
  void record() noexcept;
  bool yieldsToRecovery() noexcept;
  void noteRobotOutcome(const Outcome& outcome) noexcept;
  void stopForFault() noexcept;
  bool stopIfRequested() noexcept;

  RobotLink& robot_;
  ManagerState& shared_;
  Ticker& ticker_;

  std::atomic<Access> access_{Access::Loop};
  std::atomic<bool> isFaulted_{false};
  std::atomic<roco::detail::Motion> motion_{roco::detail::Motion::Unknown};
  // Written only while isFaulted_ is false.
  Outcome fault_;
  roco::detail::FixedText<kMaxNameBytes> culprit_;

  // Control thread.
  bool hasValidReading_ = false;
  Gap gap_ = Gap::None;
  WarningThrottle throttle_;
  WarningThrottle lossThrottle_;
  WarningThrottle oscillationThrottle_;
  FlightRing* ring_ = nullptr;
  FlightRing::Frame frame_;
  const void* stateInTick_ = nullptr;
  const void* outputInTick_ = nullptr;
  bool hasWritten_ = false;
  workers::Histogram wakeUpLatency_;
  workers::Histogram tickTime_;
};

}  // namespace rocoma
