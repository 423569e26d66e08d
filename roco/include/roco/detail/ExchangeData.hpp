#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "roco/controllers/Goal.hpp"
#include "roco/detail/FixedText.hpp"

namespace roco::detail {

/// Goals are kept in a few cells, so that the control thread can pass one on by its number.
inline constexpr int kGoalCells = 8;
inline constexpr int kNoGoal = -1;

enum class GoalEnd : std::uint8_t { None, Succeeded, Failed };

struct TunableInfo {
  enum class Type : std::uint8_t { Real, Integer, Boolean };

  std::string name;
  Type type = Type::Real;
  double min = 0.0;
  double max = 0.0;
  double initial = 0.0;
};

struct StartBound {
  std::size_t state = 0;
  double min = 0.0;
  double max = 0.0;
};

struct ExchangeData {
  std::vector<StartBound> startBounds;
  bool keepsStateInValues = false;
  std::vector<TunableInfo> tunables;
  std::vector<std::string> referenceNames;
  std::vector<std::string> valueNames;
  /// A worker fills a cell that the control thread is not using.
  std::array<GoalPtr, kGoalCells> goals;

  // The control thread's. Before a step:
  std::vector<double> references;          // NaN where there is none.
  bool mayHaveReferences = true;           // False only if all are NaN.
  std::deque<std::atomic<double>> tuning;  // A deque, since each Tunable points into it.
  std::uint64_t tuningRevision = 0;
  bool isRetuned = false;
  bool isResumed = false;
  int goalCell = kNoGoal;
  bool isGoalNew = false;
  bool isGoalCancelled = false;

  // After a step:
  std::vector<double> values;
  double goalProgress = 0.0;
  GoalEnd goalEnd = GoalEnd::None;
  Message goalMessage;
};

}  // namespace roco::detail
