// Step statuses, budgets and retries, on a clock of the test's own.
#include "support/CycleRig.hpp"

namespace policy_test {

using namespace support;
using roco::StepStatus;
using roco::detail::Policy;
using testing::ElementsAre;
using testing::HasSubstr;

class Policies : public CycleRig {
 protected:
  /// An Ok status stands for a missed deadline.
  void provoke(const std::string& hook, StepStatus status) {
    script.on(hook, [status, &probe = *probes[hook.substr(0, 1)]] {
      Cycle::letTimePass(status == StepStatus::Ok ? Cycle::kPeriod + 1ns : Cycle::kPeriod);
      return probe.reportStep(status, "why");
    });
  }

  std::string reactionTo(StepStatus status, Policy policy) {
    rig.reset();
    script.on("a.advance", nullptr);
    startA({policy, std::nullopt, 1});
    provoke("a.advance", status);
    if (tick() == "e") {
      return rig->manager->status().isLatched ? "fatal" : "non-fatal";
    }
    return rig->entry("a").controller->statistics->warnings.get() == 1 && rig->warnings().size() == 1 ? "warning"
                                                                                                      : "ok";
  }

  std::vector<std::string> row(StepStatus status) {
    std::vector<std::string> reactions;
    for (const Policy policy : {Policy::BestEffort, Policy::Soft, Policy::Hard, Policy::Strict}) {
      reactions.push_back(reactionTo(status, policy));
    }
    return reactions;
  }

  bool resumes() {
    return eventually([&] { return !rig->manager->status().switchingTo; }) && rig->manager->status().active == "a";
  }
};

TEST_F(Policies, FollowTheTable) {
  EXPECT_THAT(row(StepStatus::Ok), ElementsAre("ok", "warning", "fatal", "fatal"));
  EXPECT_THAT(row(StepStatus::Stale), ElementsAre("warning", "warning", "warning", "fatal"));
  EXPECT_THAT(row(StepStatus::Degraded), ElementsAre("warning", "warning", "fatal", "fatal"));
  EXPECT_THAT(row(StepStatus::NonFatalError), ElementsAre("non-fatal", "non-fatal", "fatal", "fatal"));
  EXPECT_THAT(row(StepStatus::FatalError), ElementsAre("fatal", "fatal", "fatal", "fatal"));
}

TEST_F(Policies, TimeInitializeFastAndAdvanceEachAgainstTheBudget) {
  startA({Policy::Hard, 2ms});
  const auto takes = [](workers::Duration time) { return [time] { return Cycle::letTimePass(time), true; }; };
  script.on("a.advance", takes(2500us));
  script.on("e.initializeFast", takes(2ms));
  script.on("e.advance", takes(2ms));
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(rig->causeText(), "a: advance took 2.5 ms, with a budget of 2 ms");
  EXPECT_EQ(rig->entry("a").controller->statistics->overruns.get(), 1U);
  EXPECT_EQ(rig->entry("a").controller->statistics->stepTime.summarize().max, 2500us);

  rig->manager->clear();
  ASSERT_EQ(rig->switchTo("a"), Code::Done);
  script.on("e.initializeFast", takes(3ms));
  EXPECT_EQ(tick(), "f");
}

TEST_F(Policies, DoNotChargeAControllerForTimeOutsideItsCall) {
  startA({Policy::Strict});
  script.on("robot.read", [] { return Cycle::letTimePass(100ms), true; });
  EXPECT_EQ(tick(), "a");
}

TEST_F(Policies, CountEveryWarningButRaiseOneASecond) {
  startA();
  provoke("a.advance", StepStatus::Stale);
  for (int i = 0; i < 1500; ++i) {
    ASSERT_EQ(tick(), "a");
  }
  EXPECT_EQ(rig->entry("a").controller->statistics->warnings.get(), 1500U);
  EXPECT_THAT(rig->warnings(), ElementsAre("advance reported stale input: why", HasSubstr("and 999 more")));
}

TEST_F(Policies, LetNoMildReportExcuseAFailure) {
  startA();
  script.on("a.advance",
            [&] { return probes["a"]->getCommand().value = NAN, probes["a"]->reportStep(StepStatus::Stale); });
  script.on("e.advance", [&] {
    probes["e"]->reportStep(StepStatus::FatalError);
    return probes["e"]->reportStep(StepStatus::Ok);
  });
  EXPECT_EQ(tick(), "f");
  EXPECT_EQ(rig->cause(), Kind::InvalidCommand);
}

TEST_F(Policies, ResetAndResumeWhileRetriesAreLeft) {
  startA({Policy::Soft, std::nullopt, 2});
  provoke("a.advance", StepStatus::NonFatalError);
  for (int retry = 1; retry <= 2; ++retry) {
    ASSERT_EQ(tick(), "e");
    ASSERT_TRUE(resumes());
    EXPECT_EQ(script.count("a.stop"), retry);
    EXPECT_EQ(script.count("a.reset"), retry);
  }
  EXPECT_NE(script.threadOf("a.reset"), std::this_thread::get_id());
  ASSERT_EQ(tick(), "e");
  EXPECT_FALSE(resumes());
  EXPECT_EQ(rig->cause(), Kind::RecoverableError);

  rig->manager->clear();
  ASSERT_EQ(rig->switchTo("a"), Code::Done);
  ASSERT_EQ(tick(), "e");
  EXPECT_TRUE(resumes()) << "an operator's switch gives the retries back";
}

TEST_F(Policies, RetryNothingByDefault) {
  startA();
  provoke("a.advance", StepStatus::NonFatalError);
  ASSERT_EQ(tick(), "e");
  EXPECT_FALSE(resumes());
}

TEST_F(Policies, EndARetryAtAnOperatorsStop) {
  for (const std::string hook : {"a.preStop", "a.stop", "a.reset"}) {
    rig.reset();
    script.on("a.advance", nullptr);
    startA({Policy::Soft, std::nullopt, 5}, /*latches=*/false);
    Gate& gate = script.gate(hook);
    provoke("a.advance", StepStatus::NonFatalError);
    ASSERT_EQ(tick(), "e");
    ASSERT_TRUE(gate.awaitArrival());
    rig->emergencyStop();
    gate.open();
    ASSERT_TRUE(eventually([&] { return rig->entry("a").state == ListedAs::Inactive; }));
    EXPECT_FALSE(resumes()) << hook;
    EXPECT_EQ(tick(), "f");
  }
}

TEST_F(Policies, DoNotBringBackAControllerThatTheOperatorIsLeaving) {
  startA({Policy::Soft, std::nullopt, 5});
  Gate& gate = script.gate("b.initialize");
  auto result = rig->beginSwitch("b");
  ASSERT_TRUE(gate.awaitArrival());
  provoke("a.advance", StepStatus::NonFatalError);
  EXPECT_EQ(tick(), "e");
  EXPECT_EQ(result.get().code, Code::Cancelled);
  EXPECT_FALSE(resumes());
}

}  // namespace policy_test
