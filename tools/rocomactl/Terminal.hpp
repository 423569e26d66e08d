#pragma once

#include <string>
#include <vector>

namespace rocomactl {

enum class Style { Plain, Heading, Good, Caution, Bad };

struct Cell {
  std::string text;
  Style style = Style::Plain;
  bool alignsRight = false;
};

using Row = std::vector<Cell>;

/// Whether standard output is a terminal, and NO_COLOR is not set.
bool usesColour();

// These measure in the terminal's columns, by LC_CTYPE, with control characters spelt out.

std::size_t widthOf(const std::string& text);
/// Padded or cut to exactly that width.
std::string fitted(const std::string& text, std::size_t columns, bool alignsRight = false);
std::vector<std::string> wrapped(const std::string& text, std::size_t columns);

/// Prints aligned columns to standard output. Control characters in the text are spelt out.
void printTable(const std::vector<Row>& rows);

}  // namespace rocomactl
