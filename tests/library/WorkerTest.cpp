// A controller's workers.
#include <sched.h>

#include <atomic>

#include "support/LibraryRig.hpp"

namespace worker_test {

using namespace support;

class Workers : public LibraryRig {
 protected:
  roco::WorkerHandle add(const std::string& hook, double frequency, bool autostart = true, int priority = 0) {
    roco::WorkerOptions options{"planner", frequency, priority, autostart};
    options.callback_ = [this, hook](const roco::WorkerEvent& event) {
      return scheduled = event.scheduled, script.run(hook);
    };
    return a.addWorker(options);
  }

  bool runsAgain(const std::string& hook) {
    return eventually([&, before = script.count(hook)] { return script.count(hook) > before + 1; });
  }

  Probe& a = *probes["a"];
  std::chrono::steady_clock::time_point scheduled;
};

TEST_F(Workers, RunOnTheGridOfTheirRate) {
  std::vector<std::chrono::steady_clock::time_point> times;
  script.on("plan", [&] { return times.push_back(scheduled), true; });
  const auto worker = add("plan", 500.0);
  ASSERT_TRUE(eventually([&] { return script.count("plan") >= 5; }));
  ASSERT_TRUE(a.stopWorker(worker, true));
  for (std::size_t i = 1; i < times.size(); ++i) {
    EXPECT_GT(times[i], times[i - 1]);
    EXPECT_EQ((times[i] - times[0]) % std::chrono::milliseconds(2), std::chrono::nanoseconds(0));
  }
}

TEST_F(Workers, CanBeStoppedAndStartedButNotStartedOnceCancelled) {
  const auto worker = add("plan", 1000.0, false);
  ASSERT_TRUE(a.stopWorker(worker, true));
  EXPECT_EQ(script.count("plan"), 0);
  ASSERT_TRUE(a.startWorker(worker));
  EXPECT_TRUE(runsAgain("plan"));
  ASSERT_TRUE(a.stopWorker(worker));
  ASSERT_TRUE(a.startWorker(worker));
  EXPECT_TRUE(runsAgain("plan"));
  ASSERT_TRUE(a.cancelWorker(worker, true));
  EXPECT_FALSE(a.startWorker(worker));
  EXPECT_FALSE(a.startWorker({}));
}

TEST_F(Workers, WithoutARateRunOnceForEachStart) {
  const auto worker = add("plan", 0.0);
  ASSERT_TRUE(eventually([&] { return script.count("plan") == 1; }));
  a.stopWorker(worker, true);
  a.startWorker(worker);
  ASSERT_TRUE(eventually([&] { return script.count("plan") == 2; }));
  ASSERT_TRUE(cleanup());
  EXPECT_EQ(script.count("plan"), 2);
}

TEST_F(Workers, AddedAgainAfterACancelThatDidNotBlockNeverOverlap) {
  std::atomic<bool> isOldRunning = true;
  std::atomic<bool> hasOverlapped = false;
  Gate gate;
  script.on("old", [&] { return gate.pass(), isOldRunning = false, true; });
  script.on("new", [&] { return hasOverlapped = hasOverlapped || isOldRunning, true; });
  const auto old = add("old", 1000.0);
  ASSERT_TRUE(gate.awaitArrival());
  ASSERT_TRUE(a.cancelWorker(old, false));
  add("new", 1000.0);
  gate.open();
  EXPECT_TRUE(runsAgain("new"));
  ASSERT_TRUE(cleanup());
  EXPECT_FALSE(hasOverlapped);
  EXPECT_EQ(script.count("old"), 1);
}

TEST_F(Workers, EndBeforeTheirControllersCleanup) {
  add("plan", 100'000.0);
  ASSERT_TRUE(runsAgain("plan"));
  ASSERT_TRUE(cleanup());
  const auto trace = script.takeTrace();
  EXPECT_EQ(std::find(std::find(trace.begin(), trace.end(), "a.cleanup"), trace.end(), "plan"), trace.end());
}

TEST_F(Workers, GoOnAfterFalseButAreTheControllersFaultAfterAnException) {
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  script.fail("plan");
  add("plan", 1000.0);
  EXPECT_TRUE(runsAgain("plan"));
  EXPECT_EQ(tick(), "a");

  script.on("plan", []() -> bool { throw 1; });
  EXPECT_TRUE(eventually([&] { return tick() == "e"; }));
  add("mended", 1000.0);
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  EXPECT_EQ(tick(), "a");
}

TEST_F(Workers, CanStopTheRobotAndThemselves) {
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  const auto worker = add("plan", 1000.0, false);
  script.on("a.preStop", [&] { return a.cancelWorker(worker, true); });
  script.on("plan", [&] { return a.stopWorker(worker, true) && emergencyStop(); });
  a.startWorker(worker);
  EXPECT_TRUE(eventually([&] { return script.count("a.stop") == 1; }));
  ASSERT_TRUE(cleanup());
}

TEST_F(Workers, GetTheirPriorityWhereThatIsAllowed) {
  const bool isAllowed = std::async(std::launch::async, [] {
                           const sched_param parameters{7};
                           return sched_setscheduler(0, SCHED_FIFO, &parameters) == 0;
                         }).get();
  std::promise<int> priority;
  script.on("plan", [&] {
    sched_param parameters{};
    sched_getparam(0, &parameters);
    return priority.set_value(parameters.sched_priority), true;
  });
  add("plan", 0.0, true, 7);
  EXPECT_EQ(priority.get_future().get(), isAllowed ? 7 : 0);
  ASSERT_TRUE(cleanup());
}

TEST_F(Workers, NeedACallbackAndARate) {
  EXPECT_THROW(a.addWorker({"idle", 1.0}), std::invalid_argument);
  EXPECT_THROW(add("plan", NAN), std::invalid_argument);
}

}  // namespace worker_test
