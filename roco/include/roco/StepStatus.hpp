#pragma once

#include <cstdint>

namespace roco {

/// The result of a step, from best to worst. The controller's `policy` defines the reaction to each result.
enum class StepStatus : std::uint8_t {
  Ok,
  Stale,          ///< The input was out of date.
  Degraded,       ///< The output is usable, but of reduced quality.
  NonFatalError,  ///< The output is not usable, but a reset may correct the error.
  FatalError,     ///< The output is not usable.
};

}  // namespace roco
