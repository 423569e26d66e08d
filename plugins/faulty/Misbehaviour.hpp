#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include <roco/roco.hpp>

namespace rocoma_plugins {

/// Goes wrong in the way, the hook and the tick that its parameters name. It runs on the thread of that hook, and
/// breaks that thread's rules on purpose.
class Misbehaviour {
 public:
  enum class Hook { Create, Initialize, InitializeFast, Advance, Reset, PreStop, GetSwapState, Stop, Cleanup };

  /// What is left for the hook to do.
  struct Result {
    bool returnValue = true;
    std::optional<double> badCommand;
    roco::StepStatus status = roco::StepStatus::Ok;
  };

  Misbehaviour() = default;
  explicit Misbehaviour(const roco::Parameters& parameters);

  /// `tick` counts from the controller's latest start.
  Result in(Hook hook, std::uint64_t tick = 0);

 private:
  enum class Fault {
    None,
    ReturnFalse,
    Throw,
    ThrowInt,
    NotANumber,
    Infinity,
    Stale,
    Degraded,
    NonFatal,
    Fatal,
    Sleep,
    Spin,
    Deadlock,
    Segfault,
    Abort,
    Exit,
    Leak,
  };

  Result misbehave() const;
  bool isReleased(std::chrono::steady_clock::time_point began) const;

  Fault fault_ = Fault::None;
  Hook hook_ = Hook::Advance;
  std::uint64_t afterTicks_ = 0;
  std::uint64_t timesLeft_ = 0;
  std::chrono::duration<double> duration_{0.0};
  std::string releaseFile_;
};

}  // namespace rocoma_plugins
