#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "roco/Parameters.hpp"

namespace roco::detail {

enum class Policy : std::uint8_t { BestEffort, Soft, Hard, Strict };

enum class Condition : std::uint8_t { DeadlineMissed, StaleInput, DegradedOutput, RecoverableError, FatalError };

/// From mildest to gravest.
enum class Reaction : std::uint8_t { None, Warning, NonFatal, Fatal };

/// The key `policy`. Not the control thread.
inline Policy readPolicy(const Parameters& entry) {
  return static_cast<Policy>(
      entry.choose("policy", {"best_effort", "soft", "hard", "strict"}, static_cast<std::size_t>(Policy::Soft)));
}

constexpr Reaction reactionTo(Condition condition, Policy policy) {
  using R = Reaction;
  constexpr std::array<std::array<Reaction, 4>, 5> kTable = {{
      {R::None, R::Warning, R::Fatal, R::Fatal},
      {R::Warning, R::Warning, R::Warning, R::Fatal},
      {R::Warning, R::Warning, R::Fatal, R::Fatal},
      {R::NonFatal, R::NonFatal, R::Fatal, R::Fatal},
      {R::Fatal, R::Fatal, R::Fatal, R::Fatal},
  }};
  return kTable[static_cast<std::size_t>(condition)][static_cast<std::size_t>(policy)];
}

}  // namespace roco::detail
