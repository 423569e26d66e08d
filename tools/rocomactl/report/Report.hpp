#pragma once

#include <ostream>

#include "Recording.hpp"

namespace rocomactl {

// Both throw rocoma::recording::RecordingError.

/// One page that needs no other file, and has no script.
void writeReport(const rocoma::recording::Recording& recording, std::ostream& page);

/// One row for each tick.
void writeCsv(const rocoma::recording::Recording& recording, std::ostream& table);

}  // namespace rocomactl
