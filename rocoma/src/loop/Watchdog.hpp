#pragma once

#include <atomic>

#include "manager/Ticker.hpp"
#include "robot/RobotLink.hpp"

namespace rocoma {

/// Decides when a call into a controller or into the robot has hung. It has no thread or clock of its own.
/// For one thread, unless a function says otherwise; nothing here allocates or waits.
class Watchdog {
 public:
  struct Limits {
    workers::Duration period{0};
    /// For any one call.
    workers::Duration hang{0};
    /// After this long in the robot's read or write, nothing more can be done from inside the process.
    workers::Duration robotLost{0};
  };

  struct Verdict {
    enum class Action : std::uint8_t { None, ReplaceControlThread, GiveUp };

    Action action = Action::None;
    workers::TimePoint nextCheck;
  };

  Watchdog(const Limits& limits, RobotLink& robot, ManagerState& shared, Ticker& ticker)
      : limits_(limits), robot_(robot), shared_(shared), ticker_(ticker) {}

  /// Call it again at `nextCheck`. No call that begins meanwhile can reach its limit before then.
  Verdict check(workers::TimePoint now) noexcept;

  /// Any thread.
  bool isRobotHung() const noexcept;

 private:
  bool grantGracePeriod(workers::TimePoint callBegan, workers::TimePoint now) noexcept;
  Verdict checkRobot(const RobotLink::Call& call, workers::TimePoint now) noexcept;
  Verdict decide(workers::TimePoint now) noexcept;

  const Limits limits_;
  RobotLink& robot_;
  ManagerState& shared_;
  Ticker& ticker_;
  workers::TimePoint due_ = workers::TimePoint::max();
  workers::TimePoint callWithGrace_;
  std::atomic<workers::TimePoint> hungRobotCall_{};
  workers::TimePoint robotLostAt_;
};

}  // namespace rocoma
