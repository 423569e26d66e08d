// Not public interface: nothing in a `detail` folder or namespace is.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "roco/detail/FixedText.hpp"

namespace rocoma::detail {

/// Every reason for a stop or a warning.
enum class FaultKind : std::uint8_t {
  None,
  ReturnedFalse,
  Exception,
  InvalidState,
  InvalidCommand,
  WorkerFailed,
  DeadlineMissed,
  StaleInput,
  DegradedOutput,
  RecoverableError,
  FatalError,
  ResultTooOld,
  Guard,
  Hang,
  Crash,
  SwitchTimeout,
  RobotFault,
  RobotHang,
  Overrun,
  Oscillation,
  Recorder,
  OperatorStop,
  DeadMan,
  ClientLeft,
  DeviceStop,
  Signal,
  Shutdown,
};

/// How a call into a plugin went. Making one never allocates, so any thread may.
struct Outcome {
  FaultKind kind = FaultKind::None;
  roco::detail::Message message;

  Outcome() noexcept {}  // NOLINT(modernize-use-equals-default): that would zero the message on every tick.
  Outcome(FaultKind faultKind, std::initializer_list<std::string_view> words) noexcept : kind(faultKind) {
    for (const std::string_view word : words) {
      message.append(word);
    }
  }

  // Only the text is copied, and not its whole buffer.
  Outcome(const Outcome& other) noexcept : kind(other.kind), message(other.message.view()) {}
  Outcome& operator=(const Outcome& other) noexcept {
    if (this != &other) {
      kind = other.kind;
      message.assign(other.message.view());
    }
    return *this;
  }

  bool isOk() const noexcept { return kind == FaultKind::None; }
};

/// Whether the controller's output may be used, policy permitting.
inline bool isUsable(const Outcome& outcome) noexcept {
  return outcome.isOk() || outcome.kind == FaultKind::StaleInput || outcome.kind == FaultKind::DegradedOutput;
}

/// Inside a catch block: the exception as an Outcome.
Outcome describeException(std::string_view hook) noexcept;

/// Runs code that returns an Outcome, and turns whatever it throws into one.
template <class Function>
Outcome catchAll(std::string_view hook, Function&& function) noexcept {
  try {
    return function();
  } catch (...) {
    return describeException(hook);
  }
}

/// Runs a hook that fails by returning false or by throwing.
template <class Function>
Outcome callHook(std::string_view hook, Function&& function) noexcept {
  return catchAll(hook, [&] {
    return function() ? Outcome() : Outcome(FaultKind::ReturnedFalse, {hook, " returned false"});
  });
}

}  // namespace rocoma::detail
