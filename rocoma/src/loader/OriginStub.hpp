#pragma once

#include <filesystem>

#include "loader/LibraryFacts.hpp"

namespace rocoma {

/// A library's copy in memory has no folder that $ORIGIN could stand for. This makes a library without code that needs
/// `copy` and then all that `copy` needs, and has the same search path with `origin` written out. Loading it lets the
/// dynamic linker find and bind everything as it would for the original file.
/// Throws std::system_error. Any thread but the control thread.
workers::FileDescriptor makeOriginStub(const std::string& copy, const LibraryFacts& facts,
                                       const std::filesystem::path& origin);

}  // namespace rocoma
