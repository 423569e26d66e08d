#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace rocomad {

/// Makes ordinary recordings of what this user's daemons had in memory when they were killed, each in its own
/// `record.directory`. With `directory`, only for that one. Returns the new files. What a daemon left for a folder
/// that no longer exists is deleted.
///
/// Any thread but the control thread. Throws if a file cannot be written; it can then be tried again.
std::vector<std::string> recoverRecordings(const std::optional<std::filesystem::path>& directory);

/// `rocomactl recover`. `request` has `json`, and may have `directory`. Returns the exit code.
int runRecovery(const char* request);

}  // namespace rocomad
