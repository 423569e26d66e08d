#include <gtest/gtest.h>

#include "safety/SafetyRegister.hpp"
#include "support/SafetyTable.hpp"

namespace safety_machine_test {

using namespace rocoma;

Layer after(Layer layer, bool isFallbackReady, Trigger trigger) {
  return transition({layer, 1, isFallbackReady}, {trigger}).next.layer;
}

TEST(SafetyMachine, StopsFollowTheDiagram) {
  EXPECT_EQ(after(Layer::Ok, true, Trigger::EmergencyStop), Layer::Emergency);
  EXPECT_EQ(after(Layer::Ok, true, Trigger::LeaveController), Layer::Emergency);
  EXPECT_EQ(after(Layer::Ok, true, Trigger::FailproofStop), Layer::Failproof);
  EXPECT_EQ(after(Layer::Ok, false, Trigger::EmergencyStop), Layer::Failproof);
  EXPECT_EQ(after(Layer::Ok, false, Trigger::LeaveController), Layer::Failproof);
  EXPECT_EQ(after(Layer::Emergency, false, Trigger::EmergencyStop), Layer::Failproof);
  EXPECT_EQ(after(Layer::Emergency, false, Trigger::LeaveController), Layer::Emergency);
  EXPECT_EQ(after(Layer::Failproof, false, Trigger::EmergencyStop), Layer::Failproof);
}

void expectStopRules(const SafetyState& state, const SafetyEvent& event, const Transition& result) {
  const auto& [next, actions] = result;
  EXPECT_LE(next.layer, state.layer);
  EXPECT_NE(next.layer, Layer::Ok);
  EXPECT_NE(next.layer, Layer::Off);
  EXPECT_TRUE(next.hasCause);
  EXPECT_EQ(actions.keepsCause, !state.hasCause);
  EXPECT_EQ(actions.cancelsSwitch, state.isSwitching);
  EXPECT_EQ(next.isSwitching, actions.beginsRetry);
  EXPECT_EQ(next.isLatched, state.isLatched || (event.latches && !actions.beginsRetry));
  if (state.isSwitching && state.layer != Layer::Failproof) {
    EXPECT_TRUE(actions.stopsActive) << "a controller that has been pre-stopped stays in command";
  }
}

TEST(SafetyMachine, EveryRowOfTheTableKeepsTheRules) {
  const auto table = support::reachableTransitions();
  ASSERT_GT(table.size(), 300U);
  for (const auto& [state, event, result] : table) {
    SCOPED_TRACE(support::describe(state, event));
    const auto& [next, actions] = result;
    if (isStop(event.trigger) && state.layer != Layer::Off) {
      expectStopRules(state, event, result);
    }
    const bool handsOver = event.trigger == Trigger::HandOver && state.isSwitching;
    if (next.layer > state.layer) {
      EXPECT_TRUE(handsOver || event.trigger == Trigger::Enable);
    }
    if (state.isLatched && !next.isLatched) {
      EXPECT_TRUE(event.trigger == Trigger::Clear || event.trigger == Trigger::Disable);
    }
    if (event.trigger == Trigger::Clear) {
      EXPECT_EQ(next.layer, state.layer);
    }
    EXPECT_FALSE(next.isLatched && (next.isSwitching || next.layer == Layer::Ok));
    EXPECT_EQ(actions.stopsActive, state.layer > Layer::Failproof && (handsOver || next.layer != state.layer));
    if (next == state) {
      EXPECT_EQ(actions, SafetyActions());
    }
  }
}

int longestRunOfStops(const SafetyState& state) {
  int longest = 0;
  std::vector<SafetyState> seen = {state};
  for (const SafetyEvent& event : support::allEvents()) {
    if (const SafetyState next = transition(state, event).next;
        isStop(event.trigger) && std::ranges::count(seen, next) == 0) {
      seen.push_back(next);
      longest = std::max(longest, 1 + longestRunOfStops(next));
    }
  }
  return longest;
}

TEST(SafetyMachine, StopsAloneCannotOverflowTheJournal) {
  SafetyState previous;
  for (const auto& row : support::reachableTransitions()) {
    if (std::exchange(previous, row.state) != row.state) {
      EXPECT_LE(longestRunOfStops(row.state), 4);
    }
  }
}

TEST(SafetyRegister, RefusesADecisionThatAStopHasOvertakenAndKeepsOrderPastAWrapAround) {
  SafetyRegister safety;
  ASSERT_TRUE(safety.applyToKnown({Trigger::Enable}));
  ASSERT_NE(safety.readNext(), nullptr);
  for (std::uint64_t round = 0; round < 40'000; ++round) {
    ASSERT_TRUE(safety.applyStop({Trigger::EmergencyStop, true}, {FaultKind::OperatorStop, {}, round}));
    ASSERT_FALSE(safety.applyToKnown({Trigger::Clear}));
    ASSERT_EQ(safety.readNext()->fault.tick, round);
    ASSERT_TRUE(safety.applyToKnown({Trigger::Clear}));
    ASSERT_EQ(safety.readNext()->trigger, Trigger::Clear);
    ASSERT_EQ(safety.readNext(), nullptr);
  }
}

}  // namespace safety_machine_test
