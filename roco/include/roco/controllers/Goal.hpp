#pragma once

#include <memory>

namespace roco {

/// A task for a controller. `prepareGoal` validates and creates it on a worker thread, and `advance` executes it.
class Goal {
 public:
  virtual ~Goal() = default;
};

using GoalPtr = std::unique_ptr<Goal>;

}  // namespace roco
