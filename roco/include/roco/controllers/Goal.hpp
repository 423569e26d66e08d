#pragma once

#include <memory>

namespace roco {

/// Something that a controller has been asked to do, checked and made ready by its `prepareGoal`.
class Goal {
 public:
  virtual ~Goal() = default;
};

using GoalPtr = std::unique_ptr<Goal>;

}  // namespace roco
