#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace text {

/// `text` with its control characters spelt out, so that it can neither forge a line nor steer a terminal.
/// Any thread but the control thread.
inline std::string printable(std::string_view text) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    const bool isC1 = byte == 0xC2 && i + 1 < text.size() && (static_cast<unsigned char>(text[i + 1]) & 0xE0U) == 0x80;
    if (isC1) {
      byte = static_cast<unsigned char>(text[++i]);
    }
    if (byte == '\n') {
      result += "\\n";
    } else if (isC1 || byte < 0x20 || byte == 0x7F) {
      result.append("\\x").append(1, kDigits[byte >> 4U]).append(1, kDigits[byte & 0xFU]);
    } else {
      result += text[i];
    }
  }
  return result;
}

/// For an error of several lines. Each ends with a line break, and all but the first are indented.
inline std::string printableLines(std::string_view text) {
  std::string result;
  for (std::size_t begin = 0, end = 0; end < text.size(); begin = end + 1) {
    end = std::min(text.find('\n', begin), text.size());
    const std::string line = printable(text.substr(begin, end - begin));
    result.append(begin == 0 || line.starts_with("  ") ? "" : "  ").append(line).append("\n");
  }
  return result;
}

}  // namespace text
