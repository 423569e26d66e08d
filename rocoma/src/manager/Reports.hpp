// What the manager is given, and what it tells. Plain values, for any thread.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "roco/detail/Policy.hpp"
#include "rocoma/detail/AdapterInterface.hpp"
#include "safety/Fault.hpp"
#include "safety/SafetyMachine.hpp"
#include "workers/Clock.hpp"

namespace rocoma {

enum class Role : std::uint8_t { Controller, Emergency, Failproof };

/// How strictly one controller's steps are judged.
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

struct Slot;

struct ControllerStatus {
  enum class State : std::uint8_t { Inactive, Starting, Active, Stopping, Hung, Crashed };

  const Slot* slot = nullptr;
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

struct SwitchResult {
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
    Guarded
  };

  Code code = Code::Done;
  /// For a refusal: why, and what to do.
  std::string message;

  bool isSuccess() const { return code == Code::Done || code == Code::AlreadyActive; }
};

/// Called exactly once, under the manager's mutex: it must be brief, and must not call the manager.
using SwitchCallback = std::function<void(const SwitchResult&)>;

/// Raised, from any thread, when the client that waits for a request has disconnected. May be null.
using CancelFlag = std::shared_ptr<const std::atomic<bool>>;

inline bool isRaised(const CancelFlag& flag) noexcept { return flag && *flag; }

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
