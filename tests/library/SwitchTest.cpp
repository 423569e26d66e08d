// Switching, tick by tick, through the public manager.
#include "support/LibraryRig.hpp"

namespace switch_test {

using namespace support;
using testing::ElementsAre;
using testing::IsEmpty;

class Switching : public LibraryRig {
 protected:
  void SetUp() override {
    ASSERT_EQ(switchController("a"), Response::SWITCHING);
    script.takeTrace();
  }
};

TEST_F(Switching, RunsTheHooksInOrderAndHandsTheStateOver) {
  EXPECT_EQ(probes["a"]->batonFrom, "nobody");
  EXPECT_EQ(switchController("b"), Response::SWITCHING);
  EXPECT_EQ(switchController("a"), Response::SWITCHING);
  EXPECT_THAT(script.takeTrace(), ElementsAre("a.preStop", "a.getSwapState", "b.initialize", "a.stop", "b.preStop",
                                              "b.getSwapState", "a.reset", "b.stop"));
  EXPECT_EQ(probes["b"]->batonFrom, "a");
  EXPECT_NE(script.threadOf("b.initialize"), std::this_thread::get_id());
}

TEST_F(Switching, FromEmergencyTakesThatControllersState) {
  ASSERT_TRUE(emergencyStop());
  ASSERT_EQ(tick(), "e");
  EXPECT_EQ(switchController("b"), Response::SWITCHING);
  EXPECT_EQ(probes["b"]->batonFrom, "e");
  EXPECT_EQ(script.count("e.stop"), 1);
}

TEST_F(Switching, ToTheActiveOrAnUnknownControllerTouchesNothing) {
  EXPECT_EQ(switchController("a"), Response::RUNNING);
  EXPECT_EQ(switchController("c"), Response::NOTFOUND);
  EXPECT_EQ(switchController("e"), Response::NOTFOUND);
  EXPECT_THAT(script.takeTrace(), IsEmpty());
  EXPECT_EQ(tick(), "a");
}

TEST_F(Switching, WhenSlowLeavesTheOldControllerInCommandThroughout) {
  const std::vector<Gate*> beforeHandOver = {&script.gate("a.preStop"), &script.gate("a.getSwapState"),
                                             &script.gate("b.initialize")};
  Gate& stop = script.gate("a.stop");
  auto response = beginSwitch("b");
  for (Gate* gate : beforeHandOver) {
    ASSERT_TRUE(gate->awaitArrival());
    EXPECT_EQ(tick(), "a");
    EXPECT_EQ(switchController("lone"), Response::ERROR) << "one switch at a time";
    gate->open();
  }
  ASSERT_TRUE(stop.awaitArrival());
  EXPECT_EQ(tick(), "b");
  EXPECT_TRUE(isPending(response));
  stop.open();
  EXPECT_EQ(response.get(), Response::SWITCHING);
  EXPECT_EQ(script.count("a.advance"), 3);
}

TEST_F(Switching, NeverPutsTwoControllersInOneTickOrStopBesideAdvance) {
  Gate& advance = script.gate("a.advance");
  auto author = std::async(std::launch::async, [&] { return tick(); });
  ASSERT_TRUE(advance.awaitArrival());
  auto response = beginSwitch("b");
  ASSERT_TRUE(eventually([&] { return getActiveControllerName() == "b"; }));
  clearEmergencyStop();  // By now the manager has had its chance to start the hook.
  EXPECT_EQ(script.count("a.stop"), 0);
  advance.open();
  EXPECT_EQ(author.get(), "a");
  EXPECT_EQ(response.get(), Response::SWITCHING);
  EXPECT_EQ(script.count("b.advance"), 0);
}

TEST_F(Switching, WaitsUntilTheNewControllerHasBeenStopped) {
  Gate& stop = script.gate("a.stop");
  auto stopped = beginEmergencyStop();
  ASSERT_TRUE(stop.awaitArrival());
  ASSERT_EQ(tick(), "e");
  auto response = beginSwitch("a");
  ASSERT_TRUE(eventually([&] { return script.count("e.preStop") == 1; }));
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(script.count("a.reset"), 0);
  stop.open();
  EXPECT_EQ(response.get(), Response::SWITCHING);
  EXPECT_EQ(tick(), "a");
}

TEST_F(Switching, StartsEachActivationWithOneFirstTick) {
  std::string firsts;
  for (const std::string name : {"a", "e"}) {
    script.on(name + ".advance", [&, name] { return firsts += probes[name]->isFirstTick() ? name : ".", true; });
  }
  for (int round = 0; round < 2; ++round) {
    tick(), tick();
    ASSERT_TRUE(emergencyStop());
    if (round == 0) {
      tick(), tick();
    }
    ASSERT_EQ(switchController("a"), Response::SWITCHING);
  }
  tick();
  EXPECT_EQ(firsts, "a.e.a.a") << "the last start came with no tick of anyone else's before it";
}

class EachPhase : public Switching, public testing::WithParamInterface<std::string> {
 protected:
  void expectStoppedOnce(const std::string& name, int times = 1) {
    EXPECT_EQ(script.count(name + ".preStop"), times);
    EXPECT_EQ(script.count(name + ".stop"), times);
  }
};

class StopInEachPhase : public EachPhase {};

TEST_P(StopInEachPhase, CancelsTheSwitchForGood) {
  Gate& gate = script.gate(GetParam());
  auto response = beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  auto stopped = beginEmergencyStop();
  EXPECT_EQ(response.get(), Response::ERROR) << "answered while the hook is still running";
  EXPECT_EQ(tick(), "e");

  gate.open();
  EXPECT_TRUE(stopped.get());
  EXPECT_EQ(tick(), "e");
  ASSERT_TRUE(cleanup());
  expectStoppedOnce("a");
  expectStoppedOnce("b", script.count("b.initialize"));
  EXPECT_EQ(script.count("b.advance"), 0);
}

INSTANTIATE_TEST_SUITE_P(, StopInEachPhase, testing::Values("a.preStop", "a.getSwapState", "b.initialize", "a.stop"));

class FailureInEachPhase : public EachPhase {};

TEST_P(FailureInEachPhase, IsAnEmergencyStop) {
  script.fail(GetParam());
  EXPECT_EQ(switchController("b"), Response::ERROR);
  EXPECT_EQ(tick(), "e");
  ASSERT_TRUE(cleanup());
  expectStoppedOnce("a");
  expectStoppedOnce("b", 0);
}

TEST_P(FailureInEachPhase, OrAFaultOfTheOldControllerCancelsTheSwitch) {
  Gate& gate = script.gate(GetParam());
  auto response = beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  script.fail("a.advance");
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(response.get(), Response::ERROR);
  gate.open();
  ASSERT_TRUE(cleanup());
  expectStoppedOnce("a");
}

INSTANTIATE_TEST_SUITE_P(, FailureInEachPhase, testing::Values("a.preStop", "a.getSwapState", "b.initialize"));

TEST_F(Switching, IsCancelledByAStopWhileItWaitsForTheNewController) {
  Gate& stop = script.gate("a.stop");
  auto stopped = beginEmergencyStop();
  ASSERT_TRUE(stop.awaitArrival());
  auto response = beginSwitch("a");
  EXPECT_TRUE(emergencyStop());
  EXPECT_EQ(response.get(), Response::ERROR);
  stop.open();
  EXPECT_TRUE(stopped.get());
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(script.count("a.reset"), 0);
  EXPECT_EQ(script.count("e.preStop"), 1);
}

TEST_F(Switching, IsCancelledByAStopThatLeavesTheStateAsItWas) {
  ASSERT_TRUE(failproofStop());
  Gate& initialize = script.gate("b.initialize");
  auto response = beginSwitch("b");
  ASSERT_TRUE(initialize.awaitArrival());
  EXPECT_TRUE(emergencyStop());
  EXPECT_EQ(response.get(), Response::ERROR);

  auto second = beginSwitch("b");  // It must not inherit the first one's initialize.
  initialize.open();
  EXPECT_EQ(second.get(), Response::SWITCHING);
  EXPECT_THAT(script.takeTrace(), ElementsAre("a.preStop", "a.stop", "b.initialize", "b.preStop", "b.stop", "b.reset"));
}

TEST_F(Switching, AfterAFailedInitializeInitializesAgain) {
  script.fail("b.initialize");
  ASSERT_EQ(switchController("b"), Response::ERROR);
  script.on("b.initialize", nullptr);
  EXPECT_EQ(switchController("b"), Response::SWITCHING);
  EXPECT_EQ(script.count("b.initialize"), 2);
}

}  // namespace switch_test
