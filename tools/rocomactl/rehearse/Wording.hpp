// A rehearsal's results in words and rows, the same for the terminal and the page. They must have been evaluated.
#pragma once

#include <string>
#include <vector>

#include "Failure.hpp"
#include "Terminal.hpp"

namespace rocomactl {

std::string describeBounds(const Json& bounds);
/// Its name, and what has moved it.
std::string describeController(const Json& controller);
/// A heading and a row for each part in each stop, or nothing if no stop was measured.
std::vector<Row> tabulateStops(const Json& controller, const Json& bounds);
/// What the table does not show, one sentence each.
std::vector<Cell> remarksOn(const Json& controller);
Cell describeOutcome(const Json& rehearsal);

}  // namespace rocomactl
