// The shipped plugins, loaded from their libraries and judged by how the simulated arm moves.
#include "support/SimRig.hpp"

namespace shipped_plugins_test {

using namespace support;

class Arm : public SimRig {
 protected:
  void build(const std::string& plugin, const std::string& parameters, const std::string& armParameters = "") {
    useSimArm(armParameters);
    start(plugin, parameters);
  }

  /// From the masses and lengths that docs/plugins.md gives.
  double energy() {
    const double q1 = read("shoulder/position");
    const double q2 = q1 + read("elbow/position");
    const double w1 = read("shoulder/velocity");
    const double elbowSpeed = read("elbow/velocity");
    const double w2 = w1 + elbowSpeed;
    const double inner = std::pow(0.4 * w1, 2);
    const double outer = inner + std::pow(0.3 * w2, 2) + 2 * 0.4 * 0.3 * w1 * w2 * std::cos(q2 - q1);
    return 0.5 * (2 * inner + outer + 0.05 * (w1 * w1 + elbowSpeed * elbowSpeed)) +
           9.81 * (3 * 0.4 * std::sin(q1) + 0.3 * std::sin(q2));
  }
};

TEST_F(Arm, FallsWithoutTorqueAndEndsHangingDown) {
  build("Faulty", "{fault: none, effort: 0}", "friction: 1");
  run(20'000);
  EXPECT_NEAR(read("shoulder/position"), -M_PI / 2, 1e-3);
  EXPECT_NEAR(read("elbow/position"), 0.0, 1e-3);
}

TEST_F(Arm, KeepsItsEnergyWithoutFriction) {
  build("Faulty", "{fault: none, effort: 0}", "{friction: 0, initial_positions: {shoulder: -0.8, elbow: 0.5}}");
  const double before = energy();
  double fastest = 0.0;
  for (int i = 0; i < 3000; ++i) {
    run(1);
    fastest = std::max(fastest, std::abs(read("shoulder/velocity")));
    ASSERT_NEAR(energy(), before, 0.03);
  }
  EXPECT_GT(fastest, 2.0);
}

TEST_F(Arm, HoldsAJointThatTheControllerDoesNotClaim) {
  build("Faulty", "{fault: none, effort: 0, joints: [elbow]}");
  run(1000);
  EXPECT_NEAR(read("shoulder/position"), 0.3, 5e-3);
  EXPECT_LT(read("elbow/position"), 0.0);
}

TEST_F(Arm, FollowsSine) {
  build("Sine", "{amplitude: 0.4, frequency_hz: 0.5}");
  run(1000);
  for (int tick = 1000; tick < 3000; ++tick) {
    run(1);
    ASSERT_NEAR(read("shoulder/position"), 0.3 + 0.4 * std::sin(M_PI * (tick - 1) * 1e-3), 2e-3);
  }
}

TEST_F(Arm, MovesToHoldsPositionAtItsSpeed) {
  build("Hold", "{positions: {elbow: 1.0}, speed: 0.5}");
  run(400);
  EXPECT_NEAR(read("elbow/velocity"), 0.5, 1e-3);
  run(1000);
  EXPECT_NEAR(read("elbow/position"), 1.0, 1e-6);
  EXPECT_NEAR(read("shoulder/position"), 0.3, 1e-6);
}

TEST_F(Arm, BrakesWithinTheLimitAndThenHolds) {
  build("Sine", "{amplitude: 0.5, frequency_hz: 0.5}");
  run(2000);
  const double position = read("shoulder/position");
  const double speed = read("shoulder/velocity");
  ASSERT_GT(speed, 1.5);
  rig->emergencyStop();
  for (int ms = 20; ms < 380; ms += 20) {
    run(20);
    ASSERT_NEAR(read("shoulder/velocity"), speed - 4.0 * ms * 1e-3, 0.02);
    ASSERT_EQ(rig->cycle->motion(), roco::detail::Motion::Moving);
  }
  run(1000);
  EXPECT_NEAR(read("shoulder/position"), position + speed * speed / (2 * 4.0), 5e-3);
  EXPECT_NEAR(read("shoulder/velocity"), 0.0, 1e-6);
  EXPECT_EQ(rig->cycle->motion(), roco::detail::Motion::AtRest);
}

TEST_F(Arm, FreezesWhereItIs) {
  build("Sine", "");
  run(2000);
  const double position = sent("shoulder/position");
  rig->manager->stop(rocoma::Trigger::FailproofStop, {});
  run(1000);
  EXPECT_NEAR(read("shoulder/position"), position, 1e-6);
}

}  // namespace shipped_plugins_test
