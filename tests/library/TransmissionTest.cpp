#include <numeric>
#include <random>

#include <gmock/gmock.h>

#include "loader/PluginLoader.hpp"

namespace transmission_test {

using roco::TransmissionValues;
using testing::DoubleNear;
using testing::Pointwise;

struct Case {
  std::string plugin;
  roco::TransmissionInfo info;
  TransmissionValues actuators;
  std::vector<double> positions;
  std::vector<double> efforts;
};

const roco::TransmissionInfo kPair{{{"j1", 2, 0.5}, {"j2", 4, -0.25}}, {{"a1", 10}, {"a2", -20}}};
const TransmissionValues kPairValues{{30, 20}, {0, 0}, {0.5, 0.125}};
const std::vector<Case> kCases = {
    {"SimpleTransmission", {{{"j", -50, 0.25}}, {{"a"}}}, {{25}, {0}, {0.5}}, {-0.25}, {-25}},
    {"DifferentialTransmission", kPair, kPairValues, {1, 0.25}, {5, 30}},
    {"FourBarLinkageTransmission", kPair, kPairValues, {2, -0.875}, {7.5, -10}}};

std::shared_ptr<roco::Transmission> create(const Case& given) {
  auto transmission = loadTransmission(rocoma::PluginIndex({}).find(given.plugin, rocoma::PluginKind::Transmission));
  EXPECT_TRUE(transmission->create(given.info));
  return transmission;
}

double power(const TransmissionValues& values) {
  return std::inner_product(values.velocity.begin(), values.velocity.end(), values.effort.begin(), 0.0);
}

TEST(Transmissions, GiveTheWorkedExamples) {
  for (const Case& given : kCases) {
    TransmissionValues joints = given.actuators;
    create(given)->toJoints(given.actuators, joints);
    EXPECT_THAT(joints.position, Pointwise(DoubleNear(1e-12), given.positions)) << given.plugin;
    EXPECT_THAT(joints.effort, Pointwise(DoubleNear(1e-12), given.efforts)) << given.plugin;
  }
}

TEST(Transmissions, KeepThePowerAndCanBeUndone) {
  std::mt19937 random(1);
  for (const Case& given : kCases) {
    const auto transmission = create(given);
    for (int round = 0; round < 100; ++round) {
      TransmissionValues actuators = given.actuators;
      for (auto* column : {&actuators.position, &actuators.velocity, &actuators.effort}) {
        std::ranges::generate(*column, [&] { return std::uniform_real_distribution(-9.0, 9.0)(random); });
      }
      TransmissionValues joints = actuators;
      TransmissionValues again = actuators;
      transmission->toJoints(actuators, joints);
      transmission->toActuators(joints, again);
      ASSERT_NEAR(power(joints), power(actuators), 1e-9) << given.plugin << " round " << round;
      for (const auto column :
           {&TransmissionValues::position, &TransmissionValues::velocity, &TransmissionValues::effort}) {
        ASSERT_THAT(again.*column, Pointwise(DoubleNear(1e-9), actuators.*column))
            << given.plugin << " round " << round;
      }
    }
  }
}

}  // namespace transmission_test
