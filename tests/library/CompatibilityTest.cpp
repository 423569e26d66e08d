// What programs written for rocoma rely on in the manager, beyond switching and stopping.
#include "message_logger/message_logger.hpp"
#include "support/LibraryRig.hpp"

namespace compatibility_test {

using namespace support;
using testing::ElementsAre;
using Manager = rocoma::ControllerManager;

class Compatibility : public LibraryRig {};

TEST_F(Compatibility, NamesAreSortedAndLeaveTheSafetyLayersOut) {
  ASSERT_TRUE(addControllerPair(make<ProbeAdapter>("ab"), nullptr));
  EXPECT_THAT(getAvailableControllerNames(), ElementsAre("a", "ab", "b", "lone"));
  EXPECT_EQ(getActiveControllerName(), "f");
}

TEST_F(Compatibility, BadAdditionsAreRefused) {
  EXPECT_FALSE(addControllerPair(make<ProbeAdapter>("a"), nullptr));
  EXPECT_FALSE(addControllerPair(nullptr, nullptr));
  EXPECT_FALSE(addControllerPair(makeProbe<ProbeAdapter>("stateless", script), nullptr));
  EXPECT_FALSE(addControllerPairWithExistingEmergencyController(make<ProbeAdapter>("c"), "missing"));
  EXPECT_FALSE(setFailproofController(make<FailproofProbeAdapter>("second")));
  script.on("d.create", []() -> bool { throw 1; });
  EXPECT_FALSE(addControllerPair(make<ProbeAdapter>("d"), nullptr));
  EXPECT_THAT(getAvailableControllerNames(), ElementsAre("a", "b", "lone"));
}

TEST_F(Compatibility, AnEmergencyControllerNamedTwiceIsOneInstance) {
  EXPECT_TRUE(addControllerPair(make<ProbeAdapter>("c"), make<EmergencyProbeAdapter>("e")));
  EXPECT_THAT(script.takeTrace(), ElementsAre("c.create"));
}

TEST_F(Compatibility, SharedModulesAreCreatedOnce) {
  struct Module : roco::SharedModule {
    bool create(double dt) override { return (step += dt) > 0.0; }
    double step = 0.0;
  };
  const auto module = std::make_shared<Module>();
  module->setName("clock");
  EXPECT_FALSE(hasSharedModule("clock"));
  EXPECT_TRUE(addSharedModule(module));
  EXPECT_FALSE(addSharedModule(module));
  EXPECT_TRUE(hasSharedModule("clock"));
  EXPECT_EQ(module->step, 0.5);
  EXPECT_FALSE(make<ProbeAdapter>("c")->addSharedModule(module));
}

TEST_F(Compatibility, FlagsAndTimeFollowTheLifecycle) {
  const Probe& a = *probes["a"];
  const auto flags = [&] { return std::vector{a.isCreated(), a.isInitialized(), a.isRunning()}; };
  EXPECT_TRUE(a.isRealRobot());
  EXPECT_THAT(flags(), ElementsAre(true, false, false));
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  EXPECT_THAT(flags(), ElementsAre(true, true, true));
  const roco::Time started = a.getTime();
  tick();
  EXPECT_GT(a.getTime().toSec(), started.toSec());
  EXPECT_NEAR(started.toSec(), started.getSec() + 1e-9 * started.getNSec(), 1e-6);
  ASSERT_TRUE(emergencyStop());
  EXPECT_THAT(flags(), ElementsAre(true, true, false));
  ASSERT_TRUE(cleanup());
  EXPECT_THAT(flags(), ElementsAre(false, false, false));
}

TEST_F(Compatibility, TheChecksRunUnderTheProgramsMutexes) {
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  EXPECT_EQ(&probes["a"]->getStateMutex(), stateMutex.get());
  boost::unique_lock lock(*stateMutex);
  auto author = std::async(std::launch::async, [&] { return tick(); });
  state->position = 3.0;
  lock.unlock();
  EXPECT_EQ(author.get(), "a");
  EXPECT_EQ(command->value, 3.0);
}

TEST_F(Compatibility, CleanupStopsFirstRunsOnceAndEndsTheManager) {
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  script.takeTrace();
  script.fail("b.cleanup");
  EXPECT_FALSE(cleanup());
  EXPECT_FALSE(cleanup());
  EXPECT_THAT(script.takeTrace(),
              ElementsAre("a.preStop", "a.stop", "lone.cleanup", "b.cleanup", "a.cleanup", "e.cleanup", "f.cleanup"));
  EXPECT_FALSE(updateController());
  EXPECT_EQ(switchController("a"), Response::ERROR);
}

TEST(ManagerOnItsOwn, RefusesEverythingBeforeItIsSetUp) {
  Script script;
  Manager manager;
  EXPECT_FALSE(manager.updateController());
  EXPECT_FALSE(manager.emergencyStop());
  EXPECT_EQ(manager.getControllerManagerState(), ManagerState::NA);
  EXPECT_THROW(manager.init({0.0}), std::invalid_argument);
  manager.init({});
  EXPECT_FALSE(manager.addControllerPair(makeProbe<ProbeAdapter>("a", script), nullptr));
  EXPECT_FALSE(manager.updateController());
}

TEST(ManagerOnItsOwn, CleansUpWhenItIsDestroyed) {
  Script script;
  {
    const auto mutex = [] { return std::make_shared<boost::shared_mutex>(); };
    auto failproof = makeProbe<FailproofProbeAdapter>("f", script);
    auto controller = makeProbe<ProbeAdapter>("a", script);
    failproof->setStateAndCommand(std::make_shared<TestState>(), mutex(), std::make_shared<TestCommand>(), mutex());
    controller->setStateAndCommand(std::make_shared<TestState>(), mutex(), std::make_shared<TestCommand>(), mutex());
    Manager manager(rocoma::ControllerManagerOptions{});
    ASSERT_TRUE(manager.setFailproofController(std::move(failproof)));
    ASSERT_TRUE(manager.addControllerPair(std::move(controller), nullptr));
    ASSERT_EQ(manager.switchController("a"), Response::SWITCHING);
    script.takeTrace();
  }
  EXPECT_THAT(script.takeTrace(), ElementsAre("a.preStop", "a.stop", "a.cleanup", "f.cleanup"));
}

TEST(ManagerOnItsOwn, HasRocomasNumbers) {
  const auto numbers = [](auto... values) { return std::vector{static_cast<int>(values)...}; };
  EXPECT_THAT(numbers(Response::NOTFOUND, Response::ERROR, Response::NA, Response::RUNNING, Response::SWITCHING),
              ElementsAre(-2, -1, 0, 1, 2));
  EXPECT_THAT(numbers(ManagerState::FAILURE, ManagerState::EMERGENCY, ManagerState::NA, ManagerState::OK),
              ElementsAre(-2, -1, 0, 1));
}

TEST(LogMacros, AreStatementsAndThrottleEachPlaceOnItsOwn) {
  int evaluated = 0;
  for (int i = 0; i < 3; ++i) {
    if (i >= 0)  // NOLINT(readability-braces-around-statements): the point of the test.
      MELO_INFO_THROTTLE(1e6, "%d", ++evaluated);
    else  // NOLINT(readability-braces-around-statements)
      MELO_ERROR("never");
    MELO_ERROR_THROTTLE_STREAM(1e6, "a test of the log: " << ++evaluated);
  }
  EXPECT_EQ(evaluated, 2);
}

}  // namespace compatibility_test
