#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace rocoma {

/// The symbols that a shared library defines and that start with `prefix`, read from the file without loading it.
/// Throws std::runtime_error with the reason if it is no whole library. Any thread but the control thread.
///
/// This uses libelf, because boost::dll::library_info (1.74) finds nothing in a stripped library and trusts the
/// offsets in a damaged one.
std::vector<std::string> readExportedSymbols(const std::filesystem::path& library, std::string_view prefix);

}  // namespace rocoma
