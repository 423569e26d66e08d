#pragma once

#include "driver/Family.hpp"

namespace servo {

/// The time that one cycle needs on the wire, with the servos' return delays. Where the description sets no delay, the
/// factory value counts if `assumesNewServos`, and otherwise none. Any thread. It does not fail.
Duration timeOnWire(const Family& family, const BusSpec& spec, bool assumesNewServos);

/// Runs trial cycles, and returns the adapter's delay of a reply. Call it on the thread that uses `bus`. Throws
/// ServoError if no trial succeeds within the period.
Duration measureReplyDelay(Bus& bus, const Family& family, const BusSpec& spec);

}  // namespace servo
