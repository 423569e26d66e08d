// The control blocks against their closed-form responses.
#include <complex>

#include <gmock/gmock.h>

#include "roco/blocks/Filters.hpp"
#include "roco/blocks/Pid.hpp"
#include "roco/blocks/Pipeline.hpp"
#include "roco/blocks/Wrench.hpp"
#include "rocoma/testing/ControllerHarness.hpp"

namespace blocks_test {

using namespace roco::blocks;
using roco::StepStatus;
using testing::ElementsAre;

constexpr double kDt = 0.001;

BlockSetup from(const std::string& text, Eigen::Index size = 1) {
  return {rocoma::testing::parseParameters(text), size, kDt};
}

Signal signalOf(std::initializer_list<double> values) {
  return Eigen::Map<const Signal>(values.begin(), static_cast<Eigen::Index>(values.size()));
}

double feed(InPlaceBlock& block, double input) {
  Signal signal = signalOf({input});
  EXPECT_EQ(block.update(signal), StepStatus::Ok);
  return signal[0];
}

TEST(Blocks, LowPassStartsAtRestAndHasTheExponentialStepResponse) {
  LowPass filter(from(R"({"cutoff_hz": 5})"));
  EXPECT_EQ(feed(filter, 2.0), 2.0);
  for (int tick = 1; tick <= 100; ++tick) {
    ASSERT_NEAR(feed(filter, 3.0), 3.0 - std::exp(-2 * M_PI * 5 * tick * kDt), 1e-12);
  }
  EXPECT_FALSE(filter.setParameter("cutoff_hz", 501));
  EXPECT_FALSE(filter.setParameter("cutoff", 50));
  ASSERT_TRUE(filter.setParameter("cutoff_hz", 50));
  EXPECT_NEAR(feed(filter, 3.0), 3.0 - std::exp(-2 * M_PI * (5 * 0.1 + 50 * kDt)), 1e-12);
}

TEST(Blocks, NotchHasTheWarpedAnalogueGain) {
  for (const double frequency : {5.0, 40.0, 50.0, 65.0, 200.0}) {
    Notch filter(from("{frequency_hz: 50, q: 2}"));
    std::complex<double> response;
    for (int tick = 0; tick < 2000; ++tick) {
      const double phase = 2 * M_PI * frequency * tick * kDt;
      const double output = feed(filter, 1.0 + std::cos(phase));
      response += tick < 1000 ? 0.0 : output * std::polar(2.0 / 1000, -phase);
    }
    const double ratio = std::tan(M_PI * frequency * kDt) / std::tan(M_PI * 50 * kDt);
    EXPECT_NEAR(std::abs(response), std::abs(1 - ratio * ratio) / std::hypot(1 - ratio * ratio, ratio / 2), 1e-9)
        << frequency;
  }
}

TEST(Blocks, MovingAverageLagsARampByHalfItsWindowAndForgetsASpike) {
  MovingAverage filter(from("window: 5"));
  feed(filter, 1e300);
  for (int tick = 0; tick < 20; ++tick) {
    const double output = feed(filter, tick);
    ASSERT_TRUE(tick < 4 || output == tick - 2.0);
  }
}

TEST(Blocks, VelocityObserverClosesOnARampWithADoublePole) {
  VelocityObserver observer(from("bandwidth_hz: 10"));
  const double pole = std::exp(-2 * M_PI * 10 * kDt);
  Signal estimate(1);
  for (int tick = 0; tick < 200; ++tick) {
    ASSERT_EQ(observer.update(signalOf({7.0 + 3.0 * tick * kDt}), estimate), StepStatus::Ok);
    ASSERT_NEAR(estimate[0], 3.0 * (1 - (1 + tick * (1 - pole)) * std::pow(pole, tick)), 1e-9);
  }
}

TEST(Blocks, PidAddsItsTermsWithNoKickAndNoWindUp) {
  Pid pid(from("{p: 2, i: 10, d: 0.1, feed_forward: 3, output_max: 20}"));
  Signal action(1);
  pid.update(signalOf({1}), signalOf({0}), action);
  EXPECT_NEAR(action[0], 3 + 2 + 10 * kDt, 1e-12);
  pid.update(signalOf({1}), signalOf({0.01}), action);
  EXPECT_NEAR(action[0], 3 + 2 * 0.99 + 10 * 1.99 * kDt - 0.1 * 0.01 / kDt, 1e-12);
  for (int tick = 0; tick < 10'000; ++tick) {
    pid.update(signalOf({1}), signalOf({0}), action);
  }
  EXPECT_NEAR(action[0], 20, 0.011);

  PidLaw law(kDt);
  law.startAt({.p = 2}, 8.0);
  for (int tick = 0; tick < 250; ++tick) {
    action[0] = law.update({.p = 2}, 0.0, 0.0, 0.0);
  }
  EXPECT_NEAR(action[0], 8.0 / M_E, 1e-9);
}

TEST(Blocks, WrenchesAreTurnedShiftedAndRidOfThePayload) {
  Signal wrench(6);
  WrenchTransform(from("{z: 0.5, yaw: 1.5707963267948966}", 6)).update(signalOf({2, 0, 0, 1, 0, 0}), wrench);
  EXPECT_LT((wrench - signalOf({0, 2, 0, -1, 1, 0})).norm(), 1e-12);

  // Rolled by a quarter turn, the sensor's y axis points up.
  PayloadCompensation compensation(from("{mass: 2, gravity: 10, x: 0.1, qw: 1, qx: 1}", 6));
  wrench = signalOf({1, -20, 0, 0, 0, -2});
  compensation.update(wrench);
  EXPECT_LT((wrench - signalOf({1, 0, 0, 0, 0, 0})).norm(), 1e-12);
  EXPECT_THROW(PayloadCompensation(from("mass: 2", 3)), roco::ParameterError);
}

TEST(Blocks, AdmittanceIsAMassOnASpring) {
  Admittance admittance(from("{mass: 2, damping: 20, stiffness: 50}"));  // Critically damped at 5 rad/s.
  Signal position(1);
  for (int tick = 1; tick <= 2000; ++tick) {
    admittance.update(signalOf({10}), position);
    ASSERT_NEAR(position[0], 0.2 * (1 - (1 + 5 * tick * kDt) * std::exp(-5 * tick * kDt)), 4e-4);
  }
}

/// Adds one, and returns what it is told to.
class Told : public TransferBlock {
 public:
  explicit Told(const std::string& configuration) : TransferBlock(from(configuration)) {}
  void reset() override { ++resets; }

  StepStatus status = StepStatus::Ok;
  int updates = 0;
  int resets = 0;

 private:
  StepStatus compute(const Signal* /*reference*/, const Signal& input, Signal& output) override {
    ++updates;
    output = input.array() + 1.0;
    return status;
  }
};

TEST(Blocks, ReturnTheirStatusUnderThePolicyTable) {
  const auto row = [](StepStatus status, const std::string& more = "") {
    std::vector<int> statuses;
    for (const std::string policy : {"best_effort", "soft", "hard", "strict"}) {
      Told block(std::string("{policy: ").append(policy).append(more).append("}"));
      block.status = status;
      Signal output(1);
      statuses.push_back(static_cast<int>(block.update(signalOf({0}), output)));
    }
    return statuses;
  };
  EXPECT_THAT(row(StepStatus::Ok, ", budget_ms: 0"), ElementsAre(0, 1, 4, 4));
  EXPECT_THAT(row(StepStatus::Stale), ElementsAre(1, 1, 1, 4));
  EXPECT_THAT(row(StepStatus::Degraded), ElementsAre(2, 2, 4, 4));
  EXPECT_THAT(row(StepStatus::NonFatalError), ElementsAre(3, 3, 4, 4));
  EXPECT_THAT(row(StepStatus::FatalError), ElementsAre(4, 4, 4, 4));

  LowPass filter(from("cutoff_hz: 1"));
  Signal bad = signalOf({NAN});
  EXPECT_EQ(filter.update(bad), StepStatus::NonFatalError);
  bad = signalOf({1, 2});
  EXPECT_EQ(filter.update(bad), StepStatus::FatalError);
  EXPECT_EQ(feed(filter, 1.0), 1.0);
}

TEST(Blocks, APipelineGoesOnResetsOrEnds) {
  Pipeline pipeline(from("{}"));
  auto owned = std::array{std::make_unique<Told>("name: first"), std::make_unique<Told>("name: second")};
  Told& first = *owned[0];
  const Told& second = *owned[1];
  for (auto& block : owned) {
    pipeline.append(std::move(block));
  }
  Signal output(1);
  first.status = StepStatus::Degraded;
  EXPECT_EQ(pipeline.update(signalOf({0}), output), StepStatus::Degraded);
  EXPECT_EQ(output[0], 2.0);

  first.status = StepStatus::NonFatalError;
  EXPECT_EQ(pipeline.update(signalOf({50}), output), StepStatus::NonFatalError);
  EXPECT_THAT((std::vector{first.resets, second.resets, second.updates}), ElementsAre(1, 0, 2));
  EXPECT_EQ(output[0], 2.0);

  first.status = StepStatus::FatalError;
  EXPECT_EQ(pipeline.update(signalOf({50}), output), StepStatus::FatalError);
  EXPECT_EQ(second.updates, 2);
  EXPECT_EQ(pipeline.culprit(), "first");
  EXPECT_NE(pipeline.update(signalOf({std::nan("")}), output), StepStatus::Ok);
  EXPECT_EQ(pipeline.culprit(), "");
}

TEST(Blocks, PipelinesNestAndPassParametersAndTheReferenceOn) {
  Pipeline pipeline(
      from("blocks: [{type: moving_average, window: 2}, {type: pipeline, name: loop, blocks: [{type: pid, p: 1}]}]"));
  ASSERT_TRUE(pipeline.setParameter("loop.pid.p", 4));
  Signal action(1);
  pipeline.update(signalOf({3}), signalOf({1}), action);
  EXPECT_EQ(action[0], 8.0);
  EXPECT_THAT([] { makeBlock(from("type: lowpass")); },
              testing::ThrowsMessage<roco::ParameterError>(testing::HasSubstr("'low_pass'?")));
}

}  // namespace blocks_test
