#pragma once

namespace rocomad {

/// All of `rocomactl replay` after its command line, which comes as JSON. Returns rocomactl's exit code. Main thread.
int runReplay(const char* request);

}  // namespace rocomad
