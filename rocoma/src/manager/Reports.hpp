// What the manager is given, and what it tells. Plain values, for any thread.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "manager/LoadedController.hpp"
#include "safety/SafetyRegister.hpp"

namespace rocoma {

/// How strictly one controller's steps are checked.
struct Supervision {
  roco::detail::Policy policy = roco::detail::Policy::Soft;
  /// The period, if not set.
  std::optional<workers::Duration> budget;
  int retries = 0;
};

struct Status {
  Layer layer = Layer::Off;
  std::string active;
  bool isLatched = false;
  std::uint64_t tick = 0;
  std::optional<Fault> cause;
  std::optional<std::string> switchingTo;
  /// The number of the latest event, counted from 1.
  std::uint64_t sequence = 0;
};

struct ControllerStatus {
  enum class State : std::uint8_t { Inactive, Starting, Active, Stopping, Hung, Crashed };

  const LoadedController* controller = nullptr;
  State state = State::Inactive;
  std::optional<int> processId;
};

struct Event {
  enum class Type : std::uint8_t { Stop, Switch, Clear, Warning };

  Type type = Type::Warning;
  /// As it was just after the event.
  Status status;
  /// Whether another controller is in command now.
  bool changesActive = false;
  /// For Stop and Warning.
  std::optional<Fault> fault;
};

/// The name in logs and on the socket.
std::string_view nameOf(Layer layer) noexcept;
/// Writes one line to the log.
void logEvent(const Event& event);

struct RequestResult {
  enum class Code : std::uint8_t {
    Done,
    AlreadyActive,
    NotFound,
    Latched,
    Busy,
    Unavailable,
    Cancelled,
    Failed,
    TimedOut,
    Vetoed,
    Guarded,
    InUse,
    RobotFault,
    NotActive,
    Fed,
    BadValue,
    GoalRefused
  };

  Code code = Code::Done;
  /// For a refusal: why, and what to do.
  std::string message;

  bool isSuccess() const { return code == Code::Done || code == Code::AlreadyActive; }
};

/// A request that is refused at once. The message says why, and what to do.
class Refusal : public std::runtime_error {
 public:
  Refusal(RequestResult::Code why, const std::string& message) : std::runtime_error(message), code(why) {}
  RequestResult::Code code;
};

/// Called exactly once, possibly under the manager's mutex: it must be brief, and must not call the manager.
using RequestCallback = std::function<void(const RequestResult&)>;

/// Raised, from any thread, when the client that waits for a request has disconnected. May be null.
using CancelFlag = std::shared_ptr<const std::atomic<bool>>;

inline bool isRaised(const CancelFlag& flag) noexcept { return flag && *flag; }

/// A point in time, for a request that has work to do before it reaches the manager. A stop after that point cancels
/// the request, even a stop that changed nothing.
struct StopMark {
  std::uint64_t requestedStops = 0;
  SafetyRegister::Snapshot safety;
  /// If set, a switch is only for as long as this one is in command.
  const LoadedController* commander = nullptr;
  /// If set, a switch is only for as long as its name means these loads of a controller and its emergency controller.
  std::optional<std::pair<const LoadedController*, const LoadedController*>> target;
  /// If set, the switch has not been checked, so a clear that comes in between must not let it through.
  bool wasLatched = false;
  /// Raising it cancels a switch that has not handed over. Wake the manager afterwards.
  CancelFlag isCancelled;
};

struct ManagerOptions {
  detail::Setup setup;
  bool latches = true;
  bool startsLatched = false;
  /// For a whole switch, and for any one hook on a worker.
  workers::Duration switchTimeout = std::chrono::seconds(30);
  /// Gets every event, in order, on a thread of its own. It may call the manager.
  std::function<void(const Event&)> onEvent;
  /// A copy of the robot's latest state, for a controller that is about to start. Not set if State is shared.
  std::function<std::shared_ptr<const void>()> copyState;
  workers::TimePoint (*now)() noexcept = &workers::Clock::now;

  /// Whether the daemon's loop does the ticking. Only then can a switch wait for a tick.
  bool hasOwnLoop() const { return copyState != nullptr; }
};

}  // namespace rocoma
