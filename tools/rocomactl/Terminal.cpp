#include "Terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cwchar>
#include <iostream>
#include <string_view>

#include "text/Printable.hpp"

namespace rocomactl {
namespace {

/// The bytes of the first character of `text`, and its columns on the terminal.
std::pair<std::size_t, std::size_t> measureFirst(std::string_view text) {
  wchar_t character = 0;
  std::mbstate_t state{};
  const std::size_t bytes = std::mbrtowc(&character, &text.front(), text.size(), &state);
  const bool isValid = bytes > 0 && bytes <= text.size();
  return {isValid ? bytes : 1, isValid && wcwidth(character) >= 0 ? wcwidth(character) : 1};
}

/// Moves as much as fits from the front of `text`.
std::string takeColumns(std::string_view& text, std::size_t columns) {
  std::string taken;
  while (!text.empty()) {
    const auto [bytes, width] = measureFirst(text);
    if (width > columns) {
      break;
    }
    taken += text.substr(0, bytes);
    text.remove_prefix(bytes);
    columns -= width;
  }
  return taken;
}

std::string paint(const std::string& text, Style style) {
  constexpr std::array kCodes = {"", "\033[1m", "\033[32m", "\033[33m", "\033[1;31m"};
  return style == Style::Plain || !usesColour() ? text : kCodes.at(static_cast<std::size_t>(style)) + text + "\033[0m";
}

}  // namespace

bool usesColour() {
  const char* const noColour = std::getenv("NO_COLOR");
  const char* const terminal = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 && (noColour == nullptr || *noColour == '\0') &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::size_t widthOf(const std::string& text) {
  const std::string shown = text::printable(text);
  std::size_t columns = 0;
  for (std::string_view rest = shown; !rest.empty();) {
    const auto [bytes, width] = measureFirst(rest);
    rest.remove_prefix(bytes);
    columns += width;
  }
  return columns;
}

std::string fitted(const std::string& text, std::size_t columns, bool alignsRight) {
  const std::string shown = text::printable(text);
  std::string_view rest = shown;
  const bool isCut = widthOf(shown) > columns && columns > 0;
  const std::string kept = takeColumns(rest, columns - (isCut ? 1 : 0)) + (isCut ? ">" : "");
  const std::string padding(columns - std::min(columns, widthOf(kept)), ' ');
  return alignsRight ? padding + kept : kept + padding;
}

std::vector<std::string> wrapped(const std::string& text, std::size_t columns) {
  const std::string shown = text::printable(text);
  std::vector<std::string> lines;
  for (std::string_view rest = shown; !rest.empty();) {
    lines.push_back(takeColumns(rest, std::max<std::size_t>(columns, 2)));
  }
  return lines;
}

void printTable(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], widthOf(row[i].text));
    }
  }
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string text = text::printable(row[i].text);
      const std::string padding(widths[i] - widthOf(text), ' ');
      line += row[i].alignsRight ? padding + paint(text, row[i].style) : paint(text, row[i].style) + padding;
      line += "  ";
    }
    std::cout << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  }
  std::cout.flush();
}

}  // namespace rocomactl
