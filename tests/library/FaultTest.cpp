// Faults and stops, tick by tick, through the public manager.
#include "support/LibraryRig.hpp"

namespace fault_test {

using namespace support;
using testing::ElementsAre;

class Faults : public LibraryRig {
 protected:
  void SetUp() override {
    ASSERT_EQ(tick(), "f");
    ASSERT_EQ(switchController("a"), Response::SWITCHING);
    ASSERT_EQ(tick(), "a");
    script.takeTrace();
    notes.takeTrace();
  }
};

TEST_F(Faults, InOkTheEmergencyControllerCommandsInTheFailingTick) {
  Gate& preStop = script.gate("a.preStop");
  script.fail("a.advance");
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(getControllerManagerState(), ManagerState::EMERGENCY);

  ASSERT_TRUE(preStop.awaitArrival());
  EXPECT_THAT(script.takeTrace(), ElementsAre("a.advance", "e.initializeFast", "e.advance", "a.preStop"));
  EXPECT_EQ(tick(), "e");
  preStop.open();
  ASSERT_TRUE(eventually([&] { return !probes["a"]->isRunning(); }));
  EXPECT_THAT(script.takeTrace(), ElementsAre("e.advance", "a.stop"));
  EXPECT_NE(script.threadOf("a.preStop"), std::this_thread::get_id());
  EXPECT_NE(script.threadOf("a.stop"), std::this_thread::get_id());
  EXPECT_EQ(script.threadOf("e.initializeFast"), std::this_thread::get_id());
}

TEST_F(Faults, EveryWayOfFailingIsAFault) {
  const std::vector<std::function<bool()>> failures = {
      [] { return false; },
      []() -> bool { throw std::runtime_error("no"); },
      []() -> bool { throw 1; },
      [&] { return command->value = NAN, true; },
      [&] { return command->value = INFINITY, true; },
  };
  for (const auto& failure : failures) {
    script.on("a.advance", failure);
    EXPECT_EQ(tick(), "e");
    EXPECT_EQ(command->value, 0.0);
    ASSERT_EQ(switchController("a"), Response::SWITCHING);
  }
}

TEST_F(Faults, WithoutAnEmergencyControllerFailproofTakesOver) {
  ASSERT_EQ(switchController("lone"), Response::SWITCHING);
  script.fail("lone.advance");
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(getControllerManagerState(), ManagerState::FAILURE);
}

TEST_F(Faults, WhileTheEmergencyControllerIsStillStoppingGoStraightToFailproof) {
  ASSERT_TRUE(emergencyStop());
  ASSERT_EQ(tick(), "e");
  Gate& stop = script.gate("e.stop");
  auto response = beginSwitch("b");
  ASSERT_TRUE(stop.awaitArrival());
  ASSERT_EQ(tick(), "b");

  script.takeTrace();
  script.fail("b.advance");
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(script.count("e.initializeFast"), 0);
  EXPECT_EQ(response.get(), Response::SWITCHING);
}

TEST_F(Faults, AnEmergencyControllerThatHasFinishedStoppingIsUsedAgain) {
  ASSERT_TRUE(emergencyStop());
  Gate& stop = script.gate("e.stop");
  auto stopped = beginEmergencyStop();
  ASSERT_TRUE(stop.awaitArrival());
  ASSERT_EQ(switchController("b"), Response::SWITCHING);
  stop.open();
  ASSERT_TRUE(stopped.get());
  ASSERT_EQ(switchController("b"), Response::RUNNING);

  script.fail("b.advance");
  EXPECT_EQ(tick(), "e");
}

TEST_F(Faults, InEmergencyFailproofCommandsInTheFailingTick) {
  ASSERT_TRUE(emergencyStop());
  ASSERT_EQ(tick(), "e");
  script.fail("e.advance");
  EXPECT_EQ(tick(), "f");
  ASSERT_TRUE(eventually([&] { return script.count("e.stop") == 1; }));
  EXPECT_EQ(script.count("e.preStop"), 1);
}

TEST_F(Faults, BothLayersCanFailInOneTickAndStopAtOnce) {
  Gate& first = script.gate("a.stop");
  Gate& second = script.gate("e.stop");
  script.fail("a.advance");
  script.fail("e.initializeFast");
  EXPECT_EQ(tick(), "f");
  EXPECT_TRUE(first.awaitArrival());
  EXPECT_TRUE(second.awaitArrival());
  EXPECT_EQ(script.count("e.advance"), 0);
}

TEST_F(Faults, AnInvalidStateReachesNoControllerButFailproof) {
  state->position = NAN;
  script.on("f.advance", [&] { return command->value = 0.0, true; });
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(script.count("a.advance") + script.count("e.initializeFast") + script.count("e.advance"), 0);
}

TEST_F(Faults, TheCommandIsLimitedInPlaceUnlessAControllerTurnsItsChecksOff) {
  state->position = 50.0;
  EXPECT_EQ(tick(), "a");
  EXPECT_EQ(command->value, 10.0);
  probes["a"]->setIsCheckingCommand(false);
  probes["a"]->setIsCheckingState(false);
  state->position = INFINITY;
  EXPECT_EQ(tick(), "a");
  EXPECT_EQ(command->value, INFINITY);
}

TEST_F(Faults, AFailproofControllerThatThrowsMakesTheTickFalse) {
  ASSERT_TRUE(failproofStop());
  script.on("f.advance", []() -> bool { throw 1; });
  EXPECT_EQ(tick(), "nobody");
  script.on("f.advance", nullptr);
  EXPECT_EQ(tick(), "f");
}

TEST_F(Faults, AStopDuringAdvanceDropsThatCommandAndStopWaitsForAdvance) {
  Gate& advance = script.gate("a.advance");
  auto author = std::async(std::launch::async, [&] { return tick(); });
  ASSERT_TRUE(advance.awaitArrival());
  auto stopped = beginEmergencyStop();
  clearEmergencyStop();  // By now the manager has seen the stop, and has had its chance to start the hooks.
  EXPECT_TRUE(isPending(stopped));
  EXPECT_EQ(script.count("a.preStop") + script.count("a.stop"), 0);

  advance.open();
  EXPECT_EQ(author.get(), "e");
  EXPECT_TRUE(stopped.get());
  EXPECT_EQ(script.count("a.stop"), 1);
}

TEST_F(Faults, OneThatComesAfterAStopDoesNotCostTheEmergencyLayer) {
  script.on("a.advance", [&] { return !emergencyStop(); });  // From inside a tick, this must not wait for that tick.
  EXPECT_EQ(tick(), "e");
}

TEST_F(Faults, AStopWaitsForItsOwnControllersHooksAndNoOthers) {
  Gate& stop = script.gate("a.stop");
  auto first = beginEmergencyStop();
  ASSERT_TRUE(stop.awaitArrival());
  EXPECT_TRUE(emergencyStop());
  EXPECT_EQ(script.count("e.stop"), 1);
  EXPECT_TRUE(isPending(first));
  stop.open();
  EXPECT_TRUE(first.get());
}

TEST_F(Faults, FailingStopHooksRunOnceAndCauseNoFurtherStop) {
  script.on("a.preStop", []() -> bool { throw 1; });
  script.fail("a.stop");
  EXPECT_TRUE(emergencyStop());
  EXPECT_THAT(script.takeTrace(), ElementsAre("a.preStop", "a.stop"));
  EXPECT_EQ(tick(), "e");
}

TEST_F(Faults, NotificationsComeInOrderAndNeverOnTheControlThread) {
  Gate& listener = notes.gate("stop -1");
  script.fail("a.advance");
  EXPECT_EQ(tick(), "e");
  ASSERT_TRUE(listener.awaitArrival());
  script.fail("e.advance");
  EXPECT_EQ(tick(), "f");
  listener.open();
  ASSERT_EQ(switchController("b"), Response::SWITCHING);
  EXPECT_THAT(notes.takeTrace(), ElementsAre("stop -1", "active e", "state -1 cleared", "stop -2", "active f",
                                             "state -2 cleared", "active b", "state 1 cleared"));
}

TEST_F(Faults, ANotificationMayCallTheManagerOrThrow) {
  notes.on("active e", [&]() -> bool { throw switchController("b"); });
  script.fail("a.advance");
  tick();
  EXPECT_TRUE(eventually([&] { return notes.count("active b") == 1; }));
}

class Latch : public LibraryRig {
 protected:
  Latch() : LibraryRig({0.5, false, true}) {}
};

TEST_F(Latch, HoldsFromTheStartAndAfterEveryStop) {
  EXPECT_FALSE(hasClearedEmergencyStop());
  EXPECT_EQ(switchController("a"), Response::ERROR);
  clearEmergencyStop();
  ASSERT_EQ(switchController("a"), Response::SWITCHING);

  ASSERT_TRUE(emergencyStop());
  EXPECT_EQ(switchController("a"), Response::ERROR);
  EXPECT_EQ(switchController("nobody"), Response::NOTFOUND);
  clearEmergencyStop();
  EXPECT_TRUE(hasClearedEmergencyStop());
  EXPECT_EQ(tick(), "e");

  ASSERT_TRUE(failproofStop());
  clearEmergencyStop();
  ASSERT_TRUE(emergencyStop());
  EXPECT_FALSE(hasClearedEmergencyStop()) << "a stop latches even when it changes no layer";
}

}  // namespace fault_test
