#pragma once

#include <ostream>

#include "Failure.hpp"

namespace rocomactl {

/// One HTML page that needs no other file. `rehearsal` has been evaluated, and has its curves. Check `page` afterwards.
void writeRehearsalPage(const Json& rehearsal, std::ostream& page);

}  // namespace rocomactl
