#pragma once

namespace rocomad {

/// Reads rocomad's arguments, does what they say, and returns the exit code. Main thread.
int runCommandLine(int argc, char** argv) noexcept;

}  // namespace rocomad
