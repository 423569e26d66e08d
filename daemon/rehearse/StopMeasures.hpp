// The figures of one stop, from the true states that follow it. Any thread. Nothing here fails.
#pragma once

#include <vector>

#include "JsonText.hpp"
#include "rehearse/TrueState.hpp"

namespace rocomad {

struct StopRecord {
  /// One for each tick, from the first of the stop. At least two.
  std::vector<TrueState> states;
  /// The positions that would have followed without the stop.
  std::vector<Eigen::VectorXd> plannedPath;
  double period = 0.0;
  double restSpeed = 0.0;
  /// Whether the figures get `curves`: the greatest value in each `curve_step` seconds.
  bool wantsCurves = false;
};

/// `effort`, `curve_step`, and in `parts` the `speed`, `distance`, `off_path` and `sag` of each.
rocoma::protocol::Json measureStop(const StopRecord& record, const TrueStateReader& robot);

}  // namespace rocomad
