// The verbs for the flight recorder. Only `record` needs a daemon.
#pragma once

#include "Verbs.hpp"

namespace rocomactl {

void record(const Invocation& invocation);
void makeReport(const Invocation& invocation);
void exportCsv(const Invocation& invocation);
/// The process becomes rocoma-replay.
void replay(const Invocation& invocation);
void recover(const Invocation& invocation);

}  // namespace rocomactl
