#pragma once

namespace rocomad {

/// Measures the stops that `request`, which is JSON, asks for. It does not compare them with bounds.
///
/// Writes lines of JSON to standard output: first `{"robot": ...}`, and then one for each controller. If the input is
/// unusable, the last line is `{"refusal": ...}`. Returns the exit code. The process's only thread, since it forks.
int runRehearsal(const char* request);

}  // namespace rocomad
