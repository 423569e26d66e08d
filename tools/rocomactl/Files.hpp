// The files that several verbs deal with. A failure is a Failure.
#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

namespace rocomactl {

/// A file gets all of it or stays as it was. A recording is never written over.
void writeAtomically(const std::filesystem::path& given, const std::function<void(std::ostream&)>& write);
/// With errno as the reason.
[[noreturn]] void failToWrite(const std::string& target);

/// Where the installation has a program that only rocomactl starts. It does not look whether it is there.
std::filesystem::path helperPath(const std::string& name);
/// The process becomes that program.
[[noreturn]] void execHelper(const std::string& name, std::vector<std::string> arguments);

}  // namespace rocomactl
