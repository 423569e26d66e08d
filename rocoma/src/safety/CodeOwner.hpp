// Whose code a thread is running, so that a crash or a misuse of the process can be traced to a controller.
#pragma once

#include <atomic>
#include <string_view>
#include <utility>

#include "safety/Fault.hpp"

namespace rocoma {

struct LoadedController;

/// One load of a controller, or a shared module. Any thread.
struct CodeOwner {
  /// Not the control thread. The result is never freed, since a thread that its code has started may outlive it.
  static CodeOwner& make(std::string_view name, bool isStopLayer);

  roco::detail::FixedText<kMaxNameBytes> name;
  /// It is an emergency or failproof controller.
  bool isStopLayer = false;
  std::atomic<bool> hasCrashed{false};
};

struct RunningCode {
  /// Null in the daemon's own code, and in the robot's.
  CodeOwner* owner = nullptr;
  /// The hook. Null on a thread that the owner's code has started.
  const char* hook = nullptr;
  /// Set on the control thread, while it is in a step of this controller.
  const LoadedController* step = nullptr;
};

/// Initial-exec, so that a signal handler may read it.
extern constinit thread_local RunningCode runningCode __attribute__((tls_model("initial-exec")));

/// Set in a child of `fork`.
extern std::atomic<bool> isForkedChild;
[[noreturn]] void endForkedChild() noexcept;

/// Marks a call into a controller's code. Any thread; it does not fail.
class OwnedCall {
 public:
  explicit OwnedCall(const RunningCode& code) noexcept : outer_(std::exchange(runningCode, code)) {}
  OwnedCall(const OwnedCall&) = delete;
  OwnedCall& operator=(const OwnedCall&) = delete;
  ~OwnedCall() {
    if (isForkedChild.load(std::memory_order_relaxed)) {  // It would go on as a second daemon on the same robot.
      endForkedChild();
    }
    runningCode = outer_;
  }

 private:
  RunningCode outer_;
};

}  // namespace rocoma
