// The pieces in workers/, and the mutex that the control thread may skip.
#include <future>
#include <random>

#include <gtest/gtest.h>

#include "roco/detail/Guarded.hpp"
#include "support/Gate.hpp"
#include "workers/Histogram.hpp"
#include "workers/TickClock.hpp"
#include "workers/TripleBuffer.hpp"
#include "workers/Worker.hpp"

namespace threads_test {

using namespace std::chrono_literals;
using namespace workers;

TEST(Schedule, SkipsMissedPeriodsWithoutBurstOrDrift) {
  const TimePoint start(5s);
  Schedule schedule(start, 1ms);
  EXPECT_EQ(schedule.advance(start + 300us), 0U);
  EXPECT_EQ(schedule.next(), start + 1ms);
  EXPECT_EQ(schedule.advance(start + 21ms + 400us), 20U);
  EXPECT_EQ(schedule.next(), start + 22ms);
}

TEST(Histogram, PercentilesAreAtMostASixteenthTooHigh) {
  std::mt19937 random(1);
  for (int round = 0; round < 50; ++round) {
    Histogram histogram;
    std::vector<Duration> samples;
    for (int i = 0; i < 200; ++i) {
      samples.emplace_back(random() >> (round % 30));
      histogram.record(samples.back());
    }
    std::ranges::sort(samples);
    const Histogram::Summary summary = histogram.summarize();
    EXPECT_EQ(summary.count, 200U);
    EXPECT_EQ(summary.max, samples.back());
    for (const auto& [reported, exact] : {std::pair(summary.p50, samples[99]), std::pair(summary.p99, samples[197])}) {
      EXPECT_GE(reported, exact) << "round " << round;
      EXPECT_LE(reported, exact + exact / 16) << "round " << round;
    }
  }
}

TEST(TripleBuffer, NeverTearsOrGoesBack) {
  constexpr int kLast = 100'000;
  TripleBuffer<std::pair<int, int>> buffer([] { return std::pair(0, 0); });
  const std::jthread writer([&] {
    for (int i = 1; i <= kLast; ++i) {
      buffer.draft() = {i, -i};
      buffer.publish();
    }
  });
  for (int seen = 0; seen < kLast;) {
    const auto [first, second] = buffer.latest();
    ASSERT_EQ(first, -second);
    ASSERT_GE(first, seen);
    seen = first;
  }
}

TEST(Worker, CanBeLeftBehindInAJobAndThenDropsTheRest) {
  const auto gate = std::make_shared<support::Gate>();
  const auto runs = std::make_shared<std::atomic<int>>(0);
  Worker thread("test");
  thread.post([gate, runs] { gate->pass(), ++*runs; });
  thread.post([runs] { *runs += 10; });
  ASSERT_TRUE(gate->awaitArrival());
  EXPECT_FALSE(thread.finish(Clock::now()));
  gate->open();
  ASSERT_TRUE(support::eventually([&] { return runs.use_count() == 1; }));
  EXPECT_EQ(*runs, 1);
}

TEST(Guarded, IsSkippedOnlyUntilSomebodyAsksForTheMutex) {
  roco::detail::Guarded<int> guarded;
  guarded.own(0);
  support::Gate gate;
  auto controlThread =
      std::async(std::launch::async, [&] { return guarded.tryUnlocked([&](int& value) { gate.pass(), value = 1; }); });
  ASSERT_TRUE(gate.awaitArrival());
  auto worker = std::async(std::launch::async, [&] {
    const boost::shared_lock lock(guarded.mutex());
    return guarded.value();
  });
  gate.open();
  EXPECT_TRUE(controlThread.get());
  EXPECT_EQ(worker.get(), 1);
  EXPECT_FALSE(guarded.tryUnlocked([](int&) {}));
}

TEST(TickClock, StaysWithTheTrueClockAndNeverGoesBack) {
  constexpr auto kTolerance = std::chrono::microseconds(5);
  workers::TickClock clock;
  workers::TimePoint previous = clock.read();
  for (const workers::TimePoint end = previous + std::chrono::milliseconds(60); previous < end;) {
    const workers::TimePoint before = workers::Clock::now();
    const workers::TimePoint reading = clock.now();
    ASSERT_GE(reading, std::max(previous, before - kTolerance));
    ASSERT_LE(reading, workers::Clock::now() + kTolerance);
    previous = reading;
  }
}

}  // namespace threads_test
