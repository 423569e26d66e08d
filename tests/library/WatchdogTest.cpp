// When the watchdog acts, on a clock of the test's own. The test's thread plays the standby.
#include "loop/Watchdog.hpp"
#include "support/CycleRig.hpp"

namespace watchdog_test {

using namespace support;
using Action = rocoma::Watchdog::Verdict::Action;

class Hangs : public CycleRig {
 protected:
  void SetUp() override {
    startA();
    watchdog_.emplace(rocoma::Watchdog::Limits{Cycle::kPeriod, 20ms, 2s}, rig->robot, rig->manager->shared(),
                      rig->manager->ticker());
    due_ = watchdog_->check(Cycle::now()).nextCheck;
    Cycle::letTimePass(7ms);
  }

  std::future<bool> tickUntilStuckAt(Gate& gate) {
    auto isStillControlThread = std::async(std::launch::async, [this] { return rig->run(); });
    EXPECT_TRUE(gate.awaitArrival());
    return isStillControlThread;
  }

  Action wakeUp(workers::Duration lateness = 0ms) {
    Cycle::letTimePass(due_ - Cycle::now() + lateness);
    const auto verdict = watchdog_->check(Cycle::now());
    due_ = verdict.nextCheck;
    return verdict.action;
  }

  workers::Duration timeUntil(Action action) {
    const workers::TimePoint began = Cycle::now();
    while (wakeUp() != action && Cycle::now() - began < 1min) {
    }
    return Cycle::now() - began;
  }

 private:
  std::optional<rocoma::Watchdog> watchdog_;
  workers::TimePoint due_;
};

TEST_F(Hangs, AreTakenOverExactlyAtTheLimitLayerByLayer) {
  Gate& first = script.gate("a.advance");
  Gate& second = script.gate("e.initializeFast");
  auto firstThread = tickUntilStuckAt(first);
  EXPECT_EQ(timeUntil(Action::ReplaceControlThread), 20ms);
  auto secondThread = tickUntilStuckAt(second);
  EXPECT_EQ(timeUntil(Action::ReplaceControlThread), 20ms);
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(rig->causeText(), "a: its step did not return within 20 ms");

  const std::size_t written = robot->written.size();
  first.open();
  second.open();
  EXPECT_FALSE(firstThread.get());
  EXPECT_FALSE(secondThread.get());
  EXPECT_EQ(robot->written.size(), written) << "a late command reached the robot";
}

TEST_F(Hangs, KeepTheControllerOutOfUseAndUnstoppedUntilItReturns) {
  Gate& gate = script.gate("a.advance");
  auto stuck = tickUntilStuckAt(gate);
  timeUntil(Action::ReplaceControlThread);
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(rig->entry("a").state, ListedAs::Hung);
  rig->manager->clear();
  EXPECT_EQ(rig->switchTo("a"), Code::Unavailable);
  EXPECT_EQ(rig->switchTo("b"), Code::Done);
  EXPECT_EQ(tick(), "b");
  EXPECT_TRUE(eventually([&] { return script.count("a.preStop") == 1; }));
  EXPECT_EQ(script.count("a.stop"), 0);

  gate.open();
  ASSERT_TRUE(eventually([&] { return script.count("a.stop") == 1; }));
  EXPECT_EQ(rig->switchTo("a"), Code::Done);
  EXPECT_EQ(tick(), "a");
}

TEST_F(Hangs, IncludeWaitingForAMutexThatAWorkerKeeps) {
  boost::unique_lock lock(probes["a"]->getStateMutex());
  auto stuck = std::async(std::launch::async, [this] { return rig->run(); });
  ASSERT_TRUE(eventually([&] { return rig->manager->ticker().currentCall().has_value(); }));
  EXPECT_EQ(timeUntil(Action::ReplaceControlThread), 20ms);
  lock.unlock();
  EXPECT_EQ(tick(), "e");  // Beside the old thread, which ThreadSanitizer would find still reading the robot's state.
  EXPECT_FALSE(stuck.get());
}

TEST_F(Hangs, AreNotMistakenForAStallOfTheMachine) {
  EXPECT_EQ(wakeUp(100ms), Action::None);
  EXPECT_EQ(tick(), "a");

  Gate& gate = script.gate("a.advance");
  auto thread = tickUntilStuckAt(gate);
  EXPECT_EQ(wakeUp(100ms), Action::None) << "the watchdog stood still as well";
  gate.open();
  EXPECT_TRUE(thread.get());
  EXPECT_EQ(wakeUp(), Action::None);
  EXPECT_EQ(rig->cause(), Kind::None);
}

TEST_F(Hangs, GetOneExcuseOfOnePeriod) {
  Gate& gate = script.gate("a.advance");
  auto thread = tickUntilStuckAt(gate);
  EXPECT_EQ(wakeUp(100ms), Action::None);
  const workers::TimePoint excused = Cycle::now();
  EXPECT_EQ(wakeUp(5ms), Action::ReplaceControlThread);
  EXPECT_EQ(Cycle::now() - excused, Cycle::kPeriod + 5ms);
  gate.open();
}

TEST_F(Hangs, OfTheRobotAreReportedAndThenGivenUpOn) {
  Gate& gate = script.gate("robot.read");
  auto thread = tickUntilStuckAt(gate);
  EXPECT_EQ(timeUntil(Action::GiveUp), 2s);
  EXPECT_EQ(rig->causeText(), "robot: read did not return within 20 ms");
  gate.open();
  EXPECT_TRUE(thread.get());
  EXPECT_EQ(robot->written.back().author, "f");
  EXPECT_EQ(rig->cycle->health(), rocoma::RobotHealth::Faulted);
}

TEST_F(Hangs, OfAStopHookAreListedAfterTheSwitchTimeout) {
  Gate& gate = script.gate("a.stop");
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  Cycle::letTimePass(30s);
  EXPECT_EQ(rig->entry("a").state, ListedAs::Hung);
  EXPECT_EQ(result.get().code, Code::Done);
  EXPECT_THAT(rig->warnings(), testing::ElementsAre("stop has not returned for 30 s"));
  EXPECT_EQ(tick(), "b");
}

TEST_F(Hangs, ThatEndDuringAShutdownCostNobodyTheirCleanup) {
  Gate& hook = script.gate("a.stop");
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(hook.awaitArrival());
  Cycle::letTimePass(30s);
  ASSERT_EQ(rig->entry("a").state, ListedAs::Hung);
  ASSERT_EQ(result.get().code, Code::Done);
  Gate& step = script.gate("b.advance");
  auto stuck = tickUntilStuckAt(step);
  timeUntil(Action::ReplaceControlThread);
  ASSERT_EQ(tick(), "e");

  auto isClean = std::async(std::launch::async, [&] { return rig->manager->shutDown(kGiveUp); });
  ASSERT_TRUE(eventually([&] { return rig->entry("e").state == ListedAs::Inactive; }));
  script.openAllGates();
  EXPECT_TRUE(isClean.get());
  EXPECT_EQ(script.count("a.cleanup"), 1);
  EXPECT_EQ(script.count("b.cleanup"), 1);
}

}  // namespace watchdog_test
