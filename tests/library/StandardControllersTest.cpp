// The controllers that take references and goals, judged by what the robot is sent and how it moves.
#include "support/SimRig.hpp"

namespace standard_controllers_test {

using namespace support;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr int kTicksToRest = 160;

class Standard : public SimRig {
 protected:
  void useMockArm(const std::string& limits = "") { useUrdf(shipped("robots/arm.urdf"), kMock, "", limits); }
};

TEST_F(Standard, ForwardBrakesOneTickAfterTheStreamHasTimedOut) {
  useMockArm("all: {acceleration: 10}");
  start("ForwardCommand", "{command: velocity, joints: [waist]}");
  run(200, {{"waist/velocity", 0.5}});
  run(99);
  EXPECT_EQ(sent("waist/velocity"), 0.5);
  EXPECT_EQ(shown("waist/velocity/feedback"), 0.5);
  run(1);
  EXPECT_NEAR(sent("waist/velocity"), 0.5 - 10 * 0.001, 1e-12);
  run(100);
  EXPECT_EQ(sent("waist/velocity"), 0.0);
}

TEST_F(Standard, ForwardStartsWhereTheJointIsAndIsLimitedAndCounted) {
  useSimArm("", "elbow: {velocity: 1, max_position: 0.8}");
  start("ForwardCommand", "");
  run(10);
  EXPECT_NEAR(sent("elbow/position"), 0.6, 1e-9);
  EXPECT_EQ(rig->robot.shaper().timesClamped(), 0U);
  run(100, {{"elbow/position", 2.0}});
  EXPECT_NEAR(sent("elbow/position"), 0.7, 1e-9);
  run(400, {{"elbow/position", 2.0}});
  EXPECT_EQ(sent("elbow/position"), 0.8);
  EXPECT_EQ(rig->robot.shaper().timesClamped(), 500U);
}

TEST_F(Standard, ForwardHoldsRatherThanDropsAJointWhoseEffortsStopComing) {
  useSimArm();
  start("ForwardCommand", "command: effort");
  run(20, {{"shoulder/effort", 13.0}, {"elbow/effort", 1.8}});
  EXPECT_EQ(sent("shoulder/effort"), 13.0);
  run(2000);
  EXPECT_NEAR(read("shoulder/position"), 0.3, 0.05);
  EXPECT_NEAR(read("shoulder/velocity"), 0.0, 1e-6);
}

TEST_F(Standard, PidTakesTheLoadOverWithoutAJumpAndEndsWithNoError) {
  useSimArm();
  start("Pid", "gains: {p: 200, i: 600, d: 20, elbow: {p: 60, i: 200, d: 4}}");
  run(2);
  ASSERT_GT(read("shoulder/effort"), 10.0);
  run(500);
  EXPECT_NEAR(read("shoulder/position"), 0.3, 1e-4);
  run(4000, {{"shoulder/position", 0.8}});
  EXPECT_NEAR(read("shoulder/position"), 0.8, 1e-4);
  EXPECT_NEAR(shown("shoulder/error"), 0.0, 1e-4);
  EXPECT_EQ(shown("shoulder/output"), sent("shoulder/effort"));
}

TEST_F(Standard, PidFollowsItsFormulaAndDoesNotWindUp) {
  useMockArm();  // An effort moves nothing there, so the error stays.
  start("Pid", "{joints: [elbow], reference: velocity, feed_forward: 3, gains: {p: 2, i: 100}}");
  run(50, {{"elbow/velocity", 1.0}, {"elbow/feed_forward", 0.5}});
  EXPECT_NEAR(sent("elbow/effort"), 3 + 0.5 + 2 + 100 * 0.05, 1e-9);
  run(5000, {{"elbow/velocity", 1.0}});
  EXPECT_NEAR(sent("elbow/effort"), 30.0, 0.11);
  run(100, {{"elbow/velocity", -1.0}});
  EXPECT_NEAR(sent("elbow/effort"), 25.0 - 5 - 10, 0.11) << "it leaves the limit at once";
}

TEST_F(Standard, TrajectoriesAreTheTextbooksCubicAndQuintic) {
  useMockArm();
  start("JointTrajectory", "joints: [elbow]");
  const auto& cubic = send("points: [{time: 1, positions: [1], velocities: [0]}]");
  run(250);
  EXPECT_NEAR(sent("elbow/position"), 3 * std::pow(0.25, 2) - 2 * std::pow(0.25, 3), 1e-12);
  EXPECT_NEAR(cubic.progress, 0.25, 1e-9);
  run(750 + kTicksToRest);
  EXPECT_EQ(cubic.state, GoalState::Succeeded);

  send("points: [{time: 1, positions: [2], velocities: [0], accelerations: [0]}]");
  run(250);
  EXPECT_NEAR(sent("elbow/position"), 1 + 10 * std::pow(0.25, 3) - 15 * std::pow(0.25, 4) + 6 * std::pow(0.25, 5),
              1e-12);
}

TEST_F(Standard, ATrajectoryOfPositionsAlonePassesThroughThemWithoutStoppingOrOvershoot) {
  useMockArm();
  start("JointTrajectory", "");
  const auto& goal =
      send(R"({joints: [elbow], points: [{time: 1, positions: [0.5]}, {time: 1.0004, positions: [0.5002]},
                                                      {time: 2, positions: [1]}, {time: 3, positions: [0.2]}]})");
  run(1000);
  EXPECT_NEAR(sent("elbow/position"), 0.5, 1e-12);
  EXPECT_NEAR(read("elbow/velocity"), 0.5, 0.01);
  for (int tick = 0; tick < 2000 + kTicksToRest; ++tick) {
    run(1);
    ASSERT_LE(sent("elbow/position"), 1.0 + 1e-12);
  }
  EXPECT_EQ(goal.state, GoalState::Succeeded);
  EXPECT_EQ(rig->robot.shaper().timesClamped(), 0U);
}

TEST_F(Standard, ATrajectoryIsReplacedInMidMotionWithoutAJerk) {
  useMockArm();
  start("JointTrajectory", "");
  const auto& first = send("{joints: [elbow, shoulder], points: [{time: 1, positions: [1, 1]}]}");
  run(500);
  const auto& second = send("{joints: [elbow], points: [{time: 2, positions: [-0.5]}]}");
  for (int tick = 0; tick < 2000 + kTicksToRest; ++tick) {
    const std::array before = {read("elbow/velocity"), read("shoulder/velocity")};
    run(1);
    ASSERT_NEAR(read("elbow/velocity"), before[0], 0.007);
    ASSERT_NEAR(read("shoulder/velocity"), before[1], 0.007) << "a joint that the new one leaves out brakes";
  }
  EXPECT_EQ(first.state, GoalState::Cancelled);
  EXPECT_EQ(second.state, GoalState::Succeeded);
}

TEST_F(Standard, AContinuousJointTakesTheShortWay) {
  useUrdf(shipped("robots/arm.urdf"), kMock, "initial_positions: {waist: 62.7}");
  start("JointTrajectory", "joints: [waist]");
  const auto& goal = send("points: [{time: 1, positions: [0.1]}]");
  run(1000 + kTicksToRest);
  EXPECT_EQ(goal.state, GoalState::Succeeded);
  EXPECT_NEAR(read("waist/position"), 20 * M_PI + 0.1, 1e-9);
}

TEST_F(Standard, ABadTrajectoryIsRefusedWithAReasonAndLeavesTheRunningOneAlone) {
  useMockArm();
  start("JointTrajectory", "joints: [elbow]");
  const auto& running = send("points: [{time: 1, positions: [1]}]");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"points: []", "at least one"},
      {"points: [{time: 1, positions: [1, 2]}]", "points[0].positions: expected 1 numbers"},
      {"points: [{time: 1, positions: [1]}, {time: 1, positions: [1]}]", "points[1].time: must be later"},
      {"points: [{time: -1, positions: [1]}]", "must be from 0"},
      {"points: [{time: 1, time_from_start: 1, positions: [1]}]", "give one of the two"},
      {"points: [{time: 1, positions: [1], effort: [2]}]", "not used"},
      {"{points: [{time: 1, positions: [1]}], tolerances: {goal: {wrist: 1}}}", "not one of this controller's"},
      {"points: [{time: 1, positions: [.nan]}]", "finite"},
      {"points: [{time: 1, positions: [3]}]", "outside the range"},
      {"points: [{time: 1, positions: [0]}, {time: 1.0004, positions: [1]}]", "faster than the limit"},
      {"points: [{time: 1, positions: [1], velocities: [1]}]", "end at rest"},
      {"points: [{time: 1, positions: [1]}, {time: 2, positions: [1], velocities: [0]}]", "every point"},
      {"{joints: [waist], points: [{time: 1, positions: [1]}]}", "not one of this controller's"},
      {"{pionts: []}", "unknown key"}};
  for (const auto& refused : cases) {
    run(10);
    EXPECT_THAT([&] { send(refused.first); }, ThrowsMessage<std::runtime_error>(HasSubstr(refused.second)));
  }
  run(1000 + kTicksToRest);
  EXPECT_EQ(running.state, GoalState::Succeeded);
}

TEST_F(Standard, ATrajectoryWhoseFirstPointIsTooFarFailsBeforeItMoves) {
  useMockArm();
  start("JointTrajectory", "joints: [elbow]");
  const auto& goal = send("points: [{time: 0.001, positions: [2]}]");
  run(10);
  EXPECT_EQ(goal.state, GoalState::Failed);
  EXPECT_EQ(read("elbow/position"), 0.0);
}

TEST_F(Standard, ACancelledTrajectoryStopsAndHoldsInEveryMode) {
  for (const std::string mode : {"position", "velocity", "effort, gains: {p: 400, i: 1500, d: 30}"}) {
    SCOPED_TRACE(mode);
    useSimArm();
    start("JointTrajectory", "{joints: [shoulder], command: " + mode + "}");
    auto& goal = send("points: [{time: 2, positions: [1.8]}]");
    run(1000);
    EXPECT_NEAR(read("shoulder/position"), 1.05, 0.01);
    goal.isCancelled = true;
    run(100);
    EXPECT_EQ(goal.state, GoalState::Running) << "it is still braking";
    run(3000);
    EXPECT_EQ(goal.state, GoalState::Cancelled);
    EXPECT_NEAR(read("shoulder/position"), 1.05 + 1.125 * 1.125 / (2 * 5.0), 0.005);
    EXPECT_NEAR(read("shoulder/velocity"), 0.0, 1e-3);
  }
}

TEST_F(Standard, DiffDriveKeepsItsLimitsDrivesACircleAndStopsWhenLeftAlone) {
  useUrdf(shipped("robots/rover.urdf"), kMock);
  start("DiffDrive",
        "{left_wheels: [left_wheel], right_wheels: [right_wheel], wheel_radius: 0.1, wheel_separation: 0.4}");
  const rocoma::OperatedAdapter::Values twist = {{"base/linear", 0.5}, {"base/angular", 1.0}};
  run(250, twist);
  EXPECT_NEAR(shown("base/linear/output"), 0.25, 1e-9);
  run(2750, twist);
  EXPECT_NEAR(sent("left_wheel/velocity"), 3.0, 1e-9);
  EXPECT_NEAR(sent("right_wheel/velocity"), 7.0, 1e-9);
  const double yaw = shown("odometry/yaw");
  EXPECT_NEAR(yaw, 2.75, 0.002);
  EXPECT_NEAR(shown("odometry/x"), 0.5 * std::sin(yaw), 1e-5);
  EXPECT_NEAR(shown("odometry/y"), 0.5 * (1 - std::cos(yaw)), 1e-5);

  run(8000, {{"base/linear", 5.0}, {"base/angular", 10.0}});
  EXPECT_NEAR(sent("right_wheel/velocity"), 20.0, 1e-9);
  EXPECT_NEAR(sent("left_wheel/velocity"), 20.0 * 3 / 7, 1e-9) << "the curve stays the same";
  run(2000);
  EXPECT_EQ(sent("right_wheel/velocity"), 0.0);
}

TEST_F(Standard, SafePoseTakesOverWithoutAJumpAndGivesWayToALoad) {
  useSimArm();
  start("Hold", "", "SafePose", "{positions: {shoulder: -0.5, elbow: 0.0}, stiffness: 100, damping: 8}");
  run(300);
  const double carried = read("shoulder/effort");
  rig->emergencyStop();
  run(1);
  EXPECT_NEAR(sent("shoulder/effort"), carried, 0.1);
  for (int tick = 0; tick < 5000; ++tick) {
    run(1);
    ASSERT_LE(std::abs(read("shoulder/velocity")), 0.9);
  }
  EXPECT_EQ(rig->cycle->motion(), roco::detail::Motion::AtRest);
  EXPECT_NEAR(read("shoulder/position"), -0.5 - read("shoulder/effort") / 100, 1e-4);
  EXPECT_GT(read("shoulder/effort"), 5.0);
}

}  // namespace standard_controllers_test
