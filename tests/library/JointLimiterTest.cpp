#include <deque>
#include <random>

#include <gtest/gtest.h>

#include "robot/JointLimiter.hpp"
#include "roco/motion/PathStop.hpp"

namespace joint_limiter_test {

constexpr double kDt = 0.001;
const roco::JointLimits kLimits{{-1.0, 1.0}, {-2.0, 2.0}, {-5.0, 5.0}};

roco::JointLimits withAcceleration(double acceleration) {
  roco::JointLimits limits = kLimits;
  limits.acceleration = acceleration;
  return limits;
}

/// A limiter with the part of the tracker that it needs.
class JointLimiter {
 public:
  using Values = rocoma::JointLimiter::Values;

  JointLimiter(const roco::JointLimits& limits, double dt)
      : limiter_({.limits = limits, .readings = {std::optional(roco::StateHandle{0})}, .effortRange = limits.effort},
                 dt) {}

  Values apply(Values wanted, Values measured, bool isNewSource) {
    roco::detail::TrackedMotion motion{.position = last_.valueOr(*measured.position),
                                       .velocity = measured.velocity.valueOr(0.0),
                                       .measuredPosition = *measured.position,
                                       .measuredVelocity = measured.velocity.valueOr(0.0),
                                       .extraLoad = load};
    limiter_.apply(wanted, {motion, last_, isNewSource});
    last_ = wanted.position;
    return wanted;
  }

  double load = 0.0;

 private:
  rocoma::JointLimiter limiter_;
  rocoma::Maybe last_;
};

TEST(JointLimiter, OutsideTheRangeBlocksOutwardMotionAndLetsInwardMotionThrough) {
  JointLimiter limiter(kLimits, kDt);
  EXPECT_EQ(*limiter.apply({1.01}, {1.01}, true).position, 1.01);
  EXPECT_EQ(*limiter.apply({1.011}, {1.01}, false).position, 1.01);
  EXPECT_EQ(*limiter.apply({1.009}, {1.01}, false).position, 1.009);
  EXPECT_EQ(*limiter.apply({1.01}, {1.009}, false).position, 1.009) << "ground that has been won is kept";
  EXPECT_EQ(*limiter.apply({{}, 0.5}, {1.01}, true).velocity, 0.0);
  EXPECT_EQ(*limiter.apply({{}, -0.5}, {1.01}, true).velocity, -0.5);
  EXPECT_EQ(*limiter.apply({{}, {}, 3.0}, {1.01}, true).effort, 0.0);
  EXPECT_EQ(*limiter.apply({{}, {}, -9.0}, {1.01}, true).effort, -5.0);
  EXPECT_EQ(*limiter.apply({{}, {}, -3.0}, {0.0, -2.1}, true).effort, 0.0) << "it is too fast already";
  limiter.load = 2.0;
  EXPECT_EQ(*limiter.apply({{}, {}, 3.0}, {1.01}, true).effort, 2.0) << "it is not pushed out, and not dropped either";
}

TEST(JointLimiter, LeavesAFastMotionAloneWhenTheReadingsAreFiveTicksOld) {
  JointLimiter limiter(withAcceleration(10.0), kDt);
  std::deque<double> readings(5, -0.9);
  double position = -0.9;
  double speed = 0.0;
  for (int tick = 0; position < 0.7; ++tick) {
    speed = std::min(speed + 9.0 * kDt, 0.9 * 2.0);
    position += speed * kDt;
    ASSERT_EQ(*limiter.apply({position}, {readings.front(), 0.0}, tick == 0).position, position) << tick;
    readings.pop_front();
    readings.push_back(position);
  }
}

TEST(JointLimiter, LetsAContinuousJointSpinTenTurnsAtItsTopSpeed) {
  JointLimiter limiter({{}, {-2.0, 2.0}, {}, INFINITY, true}, kDt);
  const double target = 20.0 * M_PI;
  double position = 0.0;
  int ticks = 0;
  for (; position != target && ticks < 100'000; ++ticks) {
    position = *limiter.apply({target}, {position}, ticks == 0).position;
  }
  EXPECT_NEAR(ticks, target / 2.0 / kDt, 1.0);
}

TEST(JointLimiter, TakesAStepInTheLeastTimeWithoutOvershoot) {
  JointLimiter limiter(withAcceleration(10.0), kDt);
  double position = 0.0;
  int ticks = 0;
  for (; position != 0.8 && ticks < 10'000; ++ticks) {
    position = *limiter.apply({0.8}, {position, 0.0}, ticks == 0).position;
    ASSERT_LE(position, 0.8);
  }
  EXPECT_NEAR(ticks * kDt, 0.8 / 2.0 + 2.0 / 10.0, 3 * kDt);
}

TEST(JointLimiter, EasesOverToANewControllerThatStartsFromTheReading) {
  JointLimiter limiter(kLimits, kDt);
  for (int tick = 0; tick < 500; ++tick) {
    limiter.apply({0.9}, {0.0}, tick == 0);
  }
  EXPECT_EQ(*limiter.apply({0.9}, {0.0}, true).position, 0.9) << "a joint that is merely held on is not disturbed";
  EXPECT_NEAR(*limiter.apply({0.0}, {0.0}, true).position, 0.9 - 2.0 * kDt, 1e-12);
}

TEST(JointLimiter, KeepsEveryLimitWhateverItIsAsked) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    const bool isPosition = seed % 2 == 0;
    JointLimiter limiter(withAcceleration(30.0), kDt);
    double position = 0.0;
    double speed = 0.0;
    double wanted = 0.0;
    for (int tick = 0; tick < 3000; ++tick) {
      if (random() % (1 + seed * 10) == 0) {
        wanted = std::uniform_real_distribution(-3.0, 3.0)(random) * (random() % 20 == 0 ? 1e307 : 1.0);
      }
      const auto allowed = limiter.apply(isPosition ? JointLimiter::Values{wanted} : JointLimiter::Values{{}, wanted},
                                         {position, speed}, tick == 0);
      const double next = isPosition ? (*allowed.position - position) / kDt : *allowed.velocity;
      ASSERT_LE(std::abs(next), 2.0 + 1e-8) << "seed " << seed << " tick " << tick;
      ASSERT_LE(std::abs(next - speed) / kDt, 30.0 + 1e-4) << "seed " << seed << " tick " << tick;
      speed = next;
      position += speed * kDt;
      ASSERT_LE(std::abs(position), 1.0 + 1e-9) << "seed " << seed << " tick " << tick;
    }
  }
}

TEST(PathStop, ADecelerationThatIsNotPositiveMeansTheDefault) {
  roco::NamedState state;
  roco::NamedCommand command;
  state.add("j/position");
  command.add("j/position");
  for (const double deceleration : {0.0, -1.0, std::nan("")}) {
    roco::PathStop stop(deceleration);
    stop.add(roco::MotionReader(state, command, "j"));
    stop.select(0, {.velocity = 1.0});
    stop.startSelected(state);
    EXPECT_DOUBLE_EQ(stop.timeLeft(0), 0.2) << deceleration;
  }
}

}  // namespace joint_limiter_test
