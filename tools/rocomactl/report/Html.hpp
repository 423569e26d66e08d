#pragma once

#include <array>
#include <cstdio>
#include <string>

#include "roco/detail/PrintableText.hpp"
#include "roco/detail/TextFile.hpp"

namespace rocomactl {

/// Any text, as text: in an element or in a quoted attribute.
inline std::string escapeHtml(std::string_view text) {
  const bool isUtf8 = roco::detail::isUtf8(text);
  std::string html;
  for (const char character : roco::detail::printable(text)) {
    if (std::string_view("&<>\"'").find(character) != std::string_view::npos) {
      html += "&#" + std::to_string(character) + ";";
    } else {
      html += isUtf8 || static_cast<unsigned char>(character) < 0x80 ? character : '?';
    }
  }
  return html;
}

/// With at most this many significant digits.
inline std::string rounded(double number, int digits = 4) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, number + 0.0);
  return text.data();
}

}  // namespace rocomactl
