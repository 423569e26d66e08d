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

/// Prints aligned columns to standard output, in colour if that is a terminal and NO_COLOR is not set. Control
/// characters in the text are spelt out.
void printTable(const std::vector<Row>& rows);

}  // namespace rocomactl
