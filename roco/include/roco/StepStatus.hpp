#pragma once

#include <cstdint>

namespace roco {

/// How a step went, from best to worst. The controller's `policy` decides what follows from each.
enum class StepStatus : std::uint8_t {
  Ok,
  Stale,          ///< It ran on old input.
  Degraded,       ///< Its output is usable, but not as good as it should be.
  NonFatalError,  ///< Its output is not usable, and a reset may cure that.
  FatalError,     ///< Its output is not usable.
};

}  // namespace roco
