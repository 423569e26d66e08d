#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "roco/controllers/Controller.hpp"
#include "roco/controllers/ControllerTupleSwapState.hpp"

namespace roco {

/// Combines several controllers into one, with a shared State and Command. Each hook calls the members in order, and
/// skips the remaining members after the first failure. See roco::Controller for threads and failures.
template <class State_, class Command_, class... Members>
class ControllerTuple : virtual public Controller<State_, Command_>, public Members... {
 public:
  using State = State_;
  using Command = Command_;

 protected:
  bool create(double dt) override { return (Members::create(dt) && ...); }
  bool advance(double dt) override { return (Members::advance(dt) && ...); }
  bool preStop() override { return (Members::preStop() && ...); }
  bool stop() override { return (Members::stop() && ...); }
  bool cleanup() override { return (Members::cleanup() && ...); }

  bool initialize(double dt) override {
    std::size_t member = 0;
    return ((isSwappingAnother(member++) || Members::initialize(dt)) && ...);
  }
  bool reset(double dt) override {
    std::size_t member = 0;
    return ((isSwappingAnother(member++) || Members::reset(dt)) && ...);
  }

  /// Every member receives the complete swap state of the previous controller.
  bool swap(double dt, const ControllerSwapStateInterfacePtr& swapState) override {
    struct EndOfSwap {
      std::optional<std::size_t>& member;
      ~EndOfSwap() { member.reset(); }
    } endOfSwap{swappingMember_};
    std::size_t member = 0;
    return ((swappingMember_ = member++, Members::swap(dt, swapState)) && ...);
  }

  bool getSwapState(ControllerSwapStateInterfacePtr& swapState) override {
    std::vector<ControllerSwapStateInterfacePtr> states;
    if (!(Members::getSwapState(states.emplace_back()) && ...)) {
      return false;
    }
    swapState = std::make_unique<ControllerTupleSwapState>(std::move(states));
    return true;
  }

  /// Offers the module to every member, because false only means that a member does not need it.
  bool addSharedModule(const SharedModulePtr& module) override {
    bool isTaken = false;
    ((isTaken = Members::addSharedModule(module) || isTaken), ...);
    return isTaken;
  }

  /// Returns the goal of the first member that accepts goals.
  GoalPtr prepareGoal(const Parameters& request) override {
    GoalPtr goal;
    static_cast<void>(((goal = Members::prepareGoal(request)) || ...));
    return goal;
  }

 private:
  // A member's `swap` calls the virtual `initialize` or `reset` of this class, which must then call only that member.
  bool isSwappingAnother(std::size_t member) const { return swappingMember_ && *swappingMember_ != member; }

  std::optional<std::size_t> swappingMember_;
};

}  // namespace roco
