#include "Terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cwchar>
#include <iostream>
#include <string_view>

#include "roco/detail/PrintableText.hpp"

namespace rocomactl {
namespace {

bool usesColour() {
  const char* const noColour = std::getenv("NO_COLOR");
  const char* const terminal = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 && (noColour == nullptr || *noColour == '\0') &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

/// In columns of the terminal. It needs a UTF-8 locale for LC_CTYPE.
std::size_t widthOf(const std::string& text) {
  std::wstring wide(text.size(), L'\0');
  const std::size_t length = std::mbstowcs(wide.data(), text.c_str(), wide.size());
  const int width = length <= wide.size() ? wcswidth(wide.data(), length) : -1;
  return width >= 0 ? static_cast<std::size_t>(width) : text.size();
}

std::string paint(const std::string& text, Style style) {
  constexpr std::array kCodes = {"", "\033[1m", "\033[32m", "\033[33m", "\033[1;31m"};
  return style == Style::Plain || !usesColour() ? text : kCodes.at(static_cast<std::size_t>(style)) + text + "\033[0m";
}

}  // namespace

void printTable(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], widthOf(roco::detail::printable(row[i].text)));
    }
  }
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string text = roco::detail::printable(row[i].text);
      const std::string padding(widths[i] - widthOf(text), ' ');
      line += row[i].alignsRight ? padding + paint(text, row[i].style) : paint(text, row[i].style) + padding;
      line += "  ";
    }
    std::cout << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  }
  std::cout.flush();
}

}  // namespace rocomactl
