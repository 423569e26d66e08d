#pragma once

#include <vector>

#include "Terminal.hpp"
#include "top/Observer.hpp"

namespace rocomactl {

struct ScreenSize {
  int rows = 24;
  int columns = 80;
  bool hasBlocks = true;
};

/// The lines of `top`, from the first down to just above the key line. The cells of a line follow each other without a
/// gap. `scroll` is the first joint to show, and is brought within bounds.
std::vector<Row> layOutDashboard(const Observation& observation, const ScreenSize& size, int& scroll);

}  // namespace rocomactl
