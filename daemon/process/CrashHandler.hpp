// What happens when code inside the daemon's process crashes or calls `exit`. A controller's thread is parked forever,
// and the loop goes on with the next layer. A build with a sanitizer leaves crashes to that.
#pragma once

#include <array>
#include <csignal>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "system/Assembly.hpp"

namespace rocomad {

inline constexpr std::array kCrashSignals = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGSYS};

// Main thread, in this order. These do not fail.

/// Before any plugin is loaded. Until `surviveCrashes`, a crash is logged and then ends the process.
void installCrashHandler();
/// Null ends that.
void surviveCrashes(rocoma::ControlSystem* system);
/// Returns if there has been no crash. Otherwise it ends the process: by the crash's signal and in the crashed thread,
/// so that a core file shows it, or else with kCrashed.
void endIfCrashed();

// Any thread.

/// Returns only if the process may end now.
void interceptExit(std::string_view function, int code) noexcept;

/// The first crash, if there has been one.
std::optional<rocoma::Fault> firstCrash();
/// Empty unless `fault` is that one. It waits a moment if the crashed thread is still looking the names up.
std::vector<std::string> backtraceOf(const rocoma::Fault& fault);

}  // namespace rocomad
