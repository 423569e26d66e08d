// The one place where users' text files are read and decoded. Any thread but the control thread.
// Every failure is a FileError that starts with the file.
#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace text {

class FileError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

std::string readFileBytes(const std::filesystem::path& file, std::size_t maxBytes);

/// UTF-8, UTF-16 or UTF-32, with or without a byte-order mark and with any kind of line end, as UTF-8 with `\n`.
/// Bytes of a legacy code page pass through, since they do no harm in a comment: check values with `isUtf8`.
std::string decodeText(std::string_view bytes, const std::string& origin);

bool isUtf8(std::string_view text);

}  // namespace text
