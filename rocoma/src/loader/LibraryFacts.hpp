// What a shared library's file says of it, read without loading it. Any thread but the control thread.
//
// This uses libelf, because boost::dll::library_info (1.74) finds nothing in a stripped library and trusts the offsets
// in a damaged one.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "workers/FileDescriptor.hpp"

namespace rocoma {

/// A plugin's symbol is this, then ABIVERSION_KIND_NAME.
inline constexpr std::string_view kPluginSymbolPrefix = "rocoma_plugin_";

struct LibraryFacts {
  std::vector<std::string> pluginSymbols;
  /// Those that the dynamic linker binds to their first definition in the process, and keeps for good.
  std::vector<std::string> uniqueSymbols;
  std::vector<std::string> neededLibraries;
  /// Its RUNPATH, or else its RPATH, as it is written.
  std::string searchPath;
  bool hasRunPath = false;
  // From its ELF header.
  std::array<unsigned char, 16> identity{};
  std::uint16_t machine = 0;
  std::uint32_t machineFlags = 0;
};

/// Changes whenever the file is written or replaced.
std::string versionOfFile(int file);

// Both throw std::runtime_error with the reason.
workers::FileDescriptor openLibraryFile(const std::filesystem::path& library);
LibraryFacts readLibraryFacts(int file);

}  // namespace rocoma
