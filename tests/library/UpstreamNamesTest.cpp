// The names that controllers written for ANYbotics' roco use, beyond their hooks.
#include <sstream>

#include "message_logger/message_logger.hpp"
#include "roco/time/TimeStd.hpp"
#include "roco/workers/Worker.hpp"
#include "roco/workers/WorkerEvent.hpp"
#include "support/LibraryRig.hpp"

namespace upstream_names_test {

using namespace support;
using roco::time::TimeStd;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::string printed(const roco::time::Time& time) { return (std::ostringstream() << time).str(); }

TEST(UpstreamTime, ConvertsAddsAndPrints) {
  static_assert(std::is_abstract_v<roco::time::Time>);
  TimeStd time(3, 250'000'000);
  EXPECT_EQ(printed(time), "3.250000000");
  EXPECT_EQ(printed(time + 0.75), "4.000000000");
  EXPECT_EQ(printed(time + TimeStd(std::uint64_t{5}) - TimeStd(1.0)), "2.250000005");
  EXPECT_EQ(printed(TimeStd() - time), "-3.250000000");
  EXPECT_EQ((time += 1.0).getSec(), 4U);
  EXPECT_EQ((time -= TimeStd(0.5)).getNSec(), 750'000'000U);
  roco::time::Time& base = time;
  EXPECT_EQ(base.fromSec(0.1).getNSec(), 100'000'000U);
  EXPECT_EQ(TimeStd(base.fromNSec(1'500'000'000)).toSec(), 1.5);
  EXPECT_EQ((TimeStd() = time.from(1, 2'000'000'000)).getSec(), 3U);
  const TimeStd before = TimeStd::now();
  EXPECT_GE((TimeStd(base.setNow()) - before).toSec(), 0.0);
}

class UpstreamNames : public LibraryRig {
 protected:
  Probe& a = *probes["a"];
};

TEST_F(UpstreamNames, ATimeThatIsSetLastsUntilTheNextTick) {
  ASSERT_EQ(switchController("a"), Response::SWITCHING);
  const roco::time::Time& time = a.getTime();
  a.setTime(TimeStd(1e-3));
  const auto copy = a.getTime();  // NOLINT(performance-unnecessary-copy-initialization): the point of the test.
  tick();
  EXPECT_EQ(copy.toSec(), 1e-3);
  EXPECT_GT(time.toSec(), 1e-3);
}

TEST_F(UpstreamNames, AWorkerObjectRunsAndIsFoundByItsName) {
  struct Planner : roco::Worker {
    using Worker::Worker;
    bool work(const roco::WorkerEvent& event) override {
      period = event.getExpectedCycleTime().toSec();
      return ++runs > 0;
    }
    std::atomic<double> period{0.0};
    std::atomic<int> runs{0};
  } planner("planner");
  EXPECT_EQ(planner.options_.frequency_, 1.0);
  EXPECT_FALSE(planner.start());
  planner.options_.frequency_ = 500.0;
  EXPECT_EQ(a.addWorker(planner).name_, "planner");
  ASSERT_TRUE(planner.start());
  ASSERT_TRUE(eventually([&] { return planner.runs > 1; }));
  EXPECT_EQ(planner.period, 0.002);
  ASSERT_TRUE(a.stopWorker(roco::WorkerHandle("planner"), true));
  const int stoppedAt = planner.runs;
  EXPECT_FALSE(a.startWorker(roco::WorkerHandle("another")));
  ASSERT_TRUE(a.startWorker(roco::WorkerHandle("planner")));
  ASSERT_TRUE(eventually([&] { return planner.runs > stoppedAt; }));
  EXPECT_TRUE(planner.cancel(true));
}

TEST(UpstreamMembers, AreTheOnesBehindTheGetters) {
  struct Direct : Probe {
    void rename() { name_ = "new", parameterPath_ = "path", isCreated_ = true, isRunning_ = isInitialized_.load(); }
    bool addSharedModule(const roco::SharedModulePtr& module) override { return module != nullptr; }
  };
  rocoma::ControllerAdapter<Direct, TestState, TestCommand> adapter;
  adapter.rename();
  EXPECT_EQ(adapter.getName() + adapter.getParameterPath(), "newpath");
  EXPECT_TRUE(adapter.isCreated() && !adapter.isRunning());
  EXPECT_TRUE(adapter.addControllerSharedModule(std::make_shared<roco::SharedModule>()));
}

void failWithPlace() { MELO_FATAL_FP("%d", 7); }

TEST(UpstreamLog, FatalThrowsAndOnceLogsOnce) {
  EXPECT_THAT([] { MELO_FATAL("no %s", "map"); }, ThrowsMessage<std::runtime_error>("no map"));
  EXPECT_THAT([] { MELO_FATAL_STREAM("leg " << 3); }, ThrowsMessage<std::runtime_error>("leg 3"));
  EXPECT_THAT(&failWithPlace, ThrowsMessage<std::runtime_error>(HasSubstr("UpstreamNamesTest.cpp:")));
  int evaluated = 0;
  for (int i = 0; i < 3; ++i) {
    MELO_INFO_ONCE("a test of the log: %d", ++evaluated);
    MELO_WARN_STREAM_ONCE(message_logger::color::red << "a test of the log: " << ++evaluated
                                                     << message_logger::color::def);
    MELO_DEBUG_FP("%d", i);
    MELO_DEBUG_STREAM_FP(i);
  }
  EXPECT_EQ(evaluated, 2);
  EXPECT_EQ(message_logger::color::white, "\033[0;37m");
}

}  // namespace upstream_names_test
