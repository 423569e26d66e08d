// Wheeled bases, judged by the path that their wheels' true motion gives.
#include "support/PlantRig.hpp"

namespace base_motion_test {

using namespace support;

const std::string kDiffDrive = "left_wheels: [j0], right_wheels: [j1], wheel_radius: 0.1, wheel_separation: 0.4";
const PlantJoint kWheel{
    .commands = {"velocity"}, .type = "continuous", .velocity = 30, .inertia = 0.02, .drive = {{"wraps", 1}}};

class PlantBase : public PlantRig {
 protected:
  struct Pose {
    double x = 0.0, y = 0.0, yaw = 0.0;
  };

  /// Moves the true pose on through the trace, and returns its greatest distance from the arc of this radius.
  double offArc(const Trace& trace, double radius) {
    return trace.most([&](std::size_t tick) {
      const Numbers& now = trace.positions[tick];
      const Numbers& before = trace.positions[tick > 0 ? tick - 1 : 0];
      const double left = 0.1 * (now[0] - before[0]);
      const double right = 0.1 * (now[1] - before[1]);
      const double heading = pose.yaw + (right - left) / 0.8;
      pose = {pose.x + (left + right) / 2 * std::cos(heading), pose.y + (left + right) / 2 * std::sin(heading),
              pose.yaw + (right - left) / 0.4};
      return std::abs(std::hypot(pose.x, pose.y - radius) - radius);
    });
  }

  Pose pose;
};

TEST_F(PlantBase, KeepsItsArcUnderEveryLimitAndThroughEveryStop) {
  struct Case {
    double turn;
    std::string parameters, settings;
    Stop stop;
  };
  for (const auto& [turn, parameters, settings, kind] :
       std::vector<Case>{{1.0, "", "", Stop::Emergency},
                         {0.5, "", "", Stop::Failproof},
                         {2.0, "", "limits: {all: {acceleration: 8}}", Stop::Emergency},
                         {2.0, "", "limits: {all: {acceleration: 8}}", Stop::Failproof},
                         {2.0, "", "limits: {j1: {velocity: 6}}", Stop::Emergency},
                         {2.0, ", max_linear_velocity: 0.4, max_angular_acceleration: 0.5", "", Stop::Emergency}}) {
    SCOPED_TRACE(text(turn, parameters, settings));
    pose = {};
    usePlant({{kWheel, kWheel}, {}, settings});
    begin("DiffDrive", text("{", kDiffDrive, parameters, "}"));
    EXPECT_LE(offArc(watch(3000, {{"base/linear", 1.0}, {"base/angular", turn}}), 1.0 / turn), 0.001);
    EXPECT_GT(pose.yaw, 1.0);
    stop(kind);
    EXPECT_LE(offArc(watch(2500), 1.0 / turn), 0.001);
    EXPECT_TRUE(isAtRest());
  }
}

TEST_F(PlantBase, LosesNoOdometryToAStop) {
  usePlant({{kWheel, kWheel}});
  begin("DiffDrive", "{" + kDiffDrive + "}");
  offArc(watch(1500, {{"base/linear", 1.0}, {"base/angular", 1.0}}), 1.0);
  stop();
  const Trace stopping = watch(2000);
  offArc(stopping, 1.0);
  EXPECT_LE(0.05 * (stopping.travel(0) + stopping.travel(1)), 0.52) << "no further than its own ramp would take it";
  rig->manager->clear();
  ASSERT_EQ(rig->switchTo("1"), rocoma::RequestResult::Code::Done);
  run(1);
  EXPECT_NEAR(shown("odometry/x"), pose.x, 1e-3);
  EXPECT_NEAR(shown("odometry/y"), pose.y, 1e-3);
  EXPECT_NEAR(shown("odometry/yaw"), pose.yaw, 1e-3);
}

TEST_F(PlantBase, CountsEveryTurnOfAWheelThatIsReadRarely) {
  for (const bool measuresSpeed : {true, false}) {
    PlantJoint wheel = kWheel;
    wheel.states.resize(measuresSpeed ? 2 : 1);
    usePlant({.joints = {wheel, wheel}, .rate = 5});
    begin("DiffDrive", "{" + kDiffDrive + "}");
    run(3000, {{"base/linear", 2.0}});
    run(3000);
    EXPECT_GT(position(), 50.0);
    EXPECT_NEAR(shown("odometry/x"), 0.1 * position(), 1e-6);
  }
}

TEST_F(PlantBase, OnMecanumWheelsMovesSidewaysAndKeepsItsDirection) {
  usePlant({{kWheel, kWheel, kWheel, kWheel}, {}, "limits: {all: {acceleration: 8}}"});
  begin("MecanumDrive",
        "{front_left_wheel: j0, front_right_wheel: j1, rear_left_wheel: j2, rear_right_wheel: j3, wheel_radius: 0.1,"
        " wheel_separation: 0.4, wheel_base: 0.6}");
  run(3000, {{"base/linear", 0.2}, {"base/lateral", 0.6}});
  const Numbers wheels = {-4.0, 8.0, 8.0, -4.0};
  for (int i = 0; i < 4; ++i) {
    EXPECT_NEAR(velocity(i), wheels[i], 1e-6);
  }
  EXPECT_NEAR(shown("odometry/y"), 3.0 * shown("odometry/x"), 1e-6);
  EXPECT_NEAR(shown("odometry/y"), 0.025 * (position(1) + position(2) - position(0) - position(3)), 1e-6);
  run(3000, {{"base/linear", 0.0}, {"base/lateral", 0.0}, {"base/angular", 1.0}});
  EXPECT_NEAR(velocity(0), -5.0, 1e-6);
  EXPECT_NEAR(velocity(3), 5.0, 1e-6);
  EXPECT_NEAR(shown("base/angular/feedback"), 1.0, 1e-6);
}

}  // namespace base_motion_test
