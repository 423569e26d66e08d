// The daemon's tick, with a private State and Command for each controller, judged by what the robot is given.
#include "support/CycleRig.hpp"

namespace control_cycle_test {

using namespace support;
using rocoma::RobotHealth;
using testing::Contains;
using testing::HasSubstr;

class Ticks : public CycleRig {
 protected:
  rocoma::Outcome recover() {
    auto outcome = std::async(std::launch::async, [&] { return rig->cycle->recover(kGiveUp); });
    EXPECT_TRUE(eventually([&] { return tick(), outcome.wait_for(0s) == std::future_status::ready; }));
    return outcome.get();
  }
};

TEST_F(Ticks, CommandNothingAndStartNobodyBeforeAValidReading) {
  build();
  robot->position = NAN;
  auto result = rig->beginSwitch("a");
  for (int i = 0; i < 50; ++i) {
    ASSERT_EQ(tick(), "");
  }
  EXPECT_EQ(script.count("a.initialize"), 0);
  EXPECT_THAT(rig->warnings(), testing::ElementsAre(HasSubstr("no valid reading")));

  double seenAtStart = 0.0;
  script.on("a.initialize", [&] { return seenAtStart = probes["a"]->getState().position, true; });
  robot->position = 0.7;
  tick();
  EXPECT_EQ(robot->written.front().value, 0.7);
  EXPECT_EQ(result.get().code, Code::Done);
  EXPECT_EQ(seenAtStart, 0.7);
}

TEST_F(Ticks, KeepAStartingOrFailingControllersCommandFromTheRobot) {
  startA();
  Gate gate;
  script.on("b.initialize", [&] { return probes["b"]->getCommand().author = "half-written", gate.pass(), true; });
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  EXPECT_EQ(tick(), "a");
  gate.open();
  ASSERT_EQ(result.get().code, Code::Done);

  script.on("b.advance", [&] { return probes["b"]->getCommand().value = 9.0, false; });
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(robot->written.back().value, 0.7);
}

TEST_F(Ticks, StartEachActivationFromAFreshCommand) {
  startA();
  ASSERT_EQ(rig->switchTo("b"), Code::Done);
  std::string leftOver = "unseen";
  script.on("a.reset", [&] { return leftOver = probes["a"]->getCommand().author, true; });
  ASSERT_EQ(rig->switchTo("a"), Code::Done);
  EXPECT_EQ(leftOver, "");
}

TEST_F(Ticks, StillBringTheStateInOnceAControllerUsesItsMutex) {
  startA();
  probes["a"]->getStateMutex();
  probes["a"]->getCommandMutex();
  robot->position = 2.0;
  EXPECT_EQ(tick(), "a");
  EXPECT_EQ(robot->written.back().value, 2.0);
}

TEST_F(Ticks, KeepTheFirstCauseUntilItIsCleared) {
  startA();
  script.on("a.advance", []() -> bool { throw std::runtime_error("the first"); });
  script.fail("e.advance");
  EXPECT_EQ(tick(), "f");
  rig->emergencyStop();
  EXPECT_EQ(rig->cause(), Kind::Exception);
  EXPECT_EQ(rig->causeText(), "a: advance threw: the first");
  EXPECT_EQ(rig->manager->status().cause->tick, 2U);
  EXPECT_FALSE(rig->manager->clear().cause);
}

TEST_F(Ticks, KeepFailproofsOutputFiniteWhenASensorIsNot) {
  startA();
  robot->position = NAN;  // The failproof probe passes it straight on.
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(robot->written.back().value, 0.7);
  EXPECT_EQ(rig->cause(), Kind::InvalidState);
}

TEST_F(Ticks, RepeatFailproofsLastCommandIfItFailsButNeverAnothers) {
  startA();
  rig->manager->stop(rocoma::Trigger::FailproofStop, {Kind::OperatorStop, {}});
  const auto fails = []() -> bool { throw std::runtime_error("broken"); };
  script.on("f.advance", fails);
  EXPECT_EQ(tick(), "");
  EXPECT_THAT(rig->warnings(), Contains(HasSubstr("broken")));
  script.on("f.advance", nullptr);
  EXPECT_EQ(tick(), "f");
  script.on("f.advance", fails);
  EXPECT_EQ(tick(), "f");
}

TEST_F(Ticks, LatchARobotFaultEvenWithoutTheLatchUntilTheRobotIsRecovered) {
  startA({}, /*latches=*/false);
  script.fail("robot.read");
  robot->position = 0.0;
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(robot->written.back().value, 0.7) << "what a failed read leaves behind is not used";
  EXPECT_EQ(rig->causeText(), "robot: read returned false");
  EXPECT_EQ(rig->switchTo("a"), Code::Latched);

  EXPECT_EQ(recover().message.view(), "robot: read returned false");
  script.on("robot.read", nullptr);
  tick();
  EXPECT_EQ(rig->cycle->health(), RobotHealth::Faulted) << "recovery is explicit";
  EXPECT_TRUE(recover().isOk());
  rig->manager->clear();
  EXPECT_EQ(rig->switchTo("a"), Code::Done);
  EXPECT_EQ(tick(), "a");
}

TEST_F(Ticks, LeaveTheRobotAloneWhileItRecovers) {
  startA();
  script.on("robot.write", []() -> bool { throw 1; });
  tick();
  EXPECT_EQ(rig->cause(), Kind::RobotFault);
  script.on("robot.write", nullptr);
  Gate& gate = script.gate("robot.recover");
  auto outcome = std::async(std::launch::async, [&] { return rig->cycle->recover(kGiveUp); });
  ASSERT_TRUE(eventually([&] { return tick(), script.count("robot.recover") == 1; }));
  script.takeTrace();
  tick();
  EXPECT_THAT(script.takeTrace(), testing::IsEmpty());
  gate.open();
  ASSERT_TRUE(eventually([&] { return tick(), outcome.wait_for(0s) == std::future_status::ready; }));
  EXPECT_TRUE(outcome.get().isOk());
}

TEST_F(Ticks, ASwitchThatTimedOutNeverHappensLater) {
  startA();
  Gate& gate = script.gate("b.initialize");
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  Cycle::letTimePass(30s);
  EXPECT_EQ(rig->cause(), Kind::SwitchTimeout);
  EXPECT_EQ(result.get().code, Code::TimedOut);
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(rig->entry("b").state, ListedAs::Hung);

  rig->manager->clear();
  EXPECT_EQ(rig->switchTo("b"), Code::Unavailable);
  gate.open();
  ASSERT_TRUE(eventually([&] { return rig->entry("b").state == ListedAs::Inactive; }));
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(script.count("b.stop"), 1);
}

TEST_F(Ticks, ASwitchRightAfterAStopLetsInitializeFastComeBeforePreStop) {
  startA({}, /*latches=*/false);
  rig->emergencyStop();
  Gate& gate = script.gate("b.initialize");
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  EXPECT_EQ(script.count("e.preStop"), 0);
  EXPECT_EQ(tick(), "e");
  gate.open();
  EXPECT_EQ(result.get().code, Code::Done);
  EXPECT_EQ(script.count("e.preStop"), 1);
}

TEST_F(Ticks, ASwitchIsNotDoneIfTheOldControllersLastStepStopsTheNewOneFromEverRunning) {
  startA();
  Gate& gate = script.gate("a.advance", false);
  auto authors = std::async(std::launch::async, [&] { return tick(); });
  ASSERT_TRUE(gate.awaitArrival());
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(eventually([&] { return rig->manager->status().active == "b"; }));
  gate.open();
  EXPECT_EQ(authors.get(), "e");
  EXPECT_EQ(result.get().code, Code::Cancelled);
}

TEST_F(Ticks, ASwitchThatSkippedItsChecksForTheLatchDoesNotSlipThroughAClear) {
  startA();
  rig->emergencyStop();
  rocoma::StopMark mark = rig->manager->mark();
  mark.wasLatched = true;
  rig->manager->clear();
  Code code = Code::Done;
  rig->manager->requestSwitch(
      "b", [&](const rocoma::RequestResult& result) { code = result.code; }, mark);
  EXPECT_EQ(code, Code::Latched);
  EXPECT_EQ(tick(), "e");
}

}  // namespace control_cycle_test
