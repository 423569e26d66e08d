#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "roco/controllers/ControllerSwapStateInterface.hpp"

namespace roco {

/// The swap states of a tuple's members, in member order. An entry is null if that member has no swap state. One thread
/// at a time may use the object. Only `getSwapState` can fail: it throws std::out_of_range for an invalid index.
class ControllerTupleSwapState : public ControllerSwapStateInterface {
 public:
  explicit ControllerTupleSwapState(std::vector<ControllerSwapStateInterfacePtr> states = {})
      : states_(std::move(states)) {}

  std::size_t size() const { return states_.size(); }
  const ControllerSwapStateInterfacePtr& getSwapState(std::size_t index) const { return states_.at(index); }
  const std::vector<ControllerSwapStateInterfacePtr>& getSwapStates() const { return states_; }

  bool operator==(const ControllerSwapStateInterface& other) const override {
    const auto* tuple = dynamic_cast<const ControllerTupleSwapState*>(&other);
    return tuple != nullptr && std::equal(states_.begin(), states_.end(), tuple->states_.begin(), tuple->states_.end(),
                                          [](const auto& mine, const auto& theirs) {
                                            return mine && theirs ? mine->operator==(*theirs) : mine == theirs;
                                          });
  }

 private:
  std::vector<ControllerSwapStateInterfacePtr> states_;
};

}  // namespace roco
