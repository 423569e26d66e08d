#pragma once

#include "Wire.hpp"

namespace emulator {

extern const char* const kCommandHelp;

/// Carries out one line of `kCommandHelp` other than `unplug` and `plug`, and returns the answer. Throws
/// std::invalid_argument with the cause.
std::string runCommand(Wire& wire, const std::string& line);

}  // namespace emulator
