// Trajectories and streams as planners and clients send them, judged by the robot's true motion.
#include "support/PlantRig.hpp"

namespace trajectory_motion_test {

using namespace support;
using testing::HasSubstr;
using testing::ThrowsMessage;

class PlantGoals : public PlantRig {
 protected:
  static std::string messageOf(const rocoma::GoalCell& goal) { return std::string(goal.message.view()); }
  void runUntilOver(const rocoma::GoalCell& goal) {
    for (int tick = 0; tick < 20'000 && (tick == 0 || goal.state == GoalState::Running); ++tick) {
      run(1);
    }
  }
};

TEST_F(PlantGoals, WhoseSplineIsTooFastAreSlowedDownOnTheirPath) {
  for (const std::string limits : {"limits: {all: {velocity: 2}}", "limits: {j1: {acceleration: 2}}"}) {
    usePlant({{{}, {}}, {}, limits});
    begin("JointTrajectory");
    const auto& goal = moveTo({1.9, 0.95}, 1);
    EXPECT_LE(watch(2500).offLine({0, 0}, {2, 1}), 1e-4) << limits;
    EXPECT_EQ(goal.state, GoalState::Succeeded);
    EXPECT_THAT(messageOf(goal), HasSubstr("times as long"));
  }
}

TEST_F(PlantGoals, WhoseSplineLeavesTheRangeDoNotMove) {
  useJoint({.range = 1.0});
  begin("JointTrajectory");
  EXPECT_THAT(
      [&] {
        send("points: [{time: 1, positions: [0.95], velocities: [2]}, {time: 2, positions: [0.9], velocities: [0]}]");
      },
      ThrowsMessage<std::runtime_error>(HasSubstr("would leave its range")));
  const auto& goal =
      send("points: [{time: 2, positions: [0.95], velocities: [-1]}, {time: 3, positions: [0], velocities: [0]}]");
  EXPECT_EQ(watch(100).furthestFromStart(), 0.0);
  EXPECT_THAT(messageOf(goal), HasSubstr("would leave its range"));
}

TEST_F(PlantGoals, ThatReplaceAnotherDoNotOvershoot) {
  for (const double time : {1.0, 3.0, 10.0}) {
    useJoint(PlantJoint());
    begin("JointTrajectory");
    moveTo({2}, 2);
    run(1000);
    const auto& goal = moveTo({2}, time);
    const Trace trace = watch(11'000);
    EXPECT_LE(trace.highest(), 2.002) << time;
    EXPECT_LE(trace.topAcceleration(), 6.0) << time;
    EXPECT_EQ(goal.state, GoalState::Succeeded);
  }
}

TEST_F(PlantGoals, SucceedOnlyWhenTheJointStaysThere) {
  useJoint({{"effort"}});
  begin("JointTrajectory", "gains: {p: 50, d: 1}");
  const auto& goal = send("{points: [{time: 0.6, positions: [1]}], tolerances: {goal_time_s: 5}}");
  runUntilOver(goal);
  ASSERT_EQ(goal.state, GoalState::Succeeded);
  const Trace trace = watch(2000);
  EXPECT_LE(trace.most([&](std::size_t tick) { return std::abs(trace.positions[tick][0] - 1.0); }), 0.01);
  EXPECT_LE(trace.topSpeed(), 0.06);
}

TEST_F(PlantGoals, RunAsPlannersWriteThem) {
  const std::vector<std::string> goals = {
      "points: [{time: 0, positions: [-1e-14]}, {time: 1, positions: [0.5]}]",
      "points: [{time: 0, positions: [0.02], velocities: [0]}, {time: 1, positions: [0.5], velocities: [1e-6]}]",
      R"({header: {stamp: {sec: 0, nanosec: 0}, frame_id: base}, joint_names: [j0], points: [
          {time_from_start: {sec: 0, nanosec: 0}, positions: [0], velocities: [], accelerations: [], effort: []},
          {time_from_start: {sec: 0, nanosec: 900000000}, positions: [0.5], velocities: [], accelerations: [], effort: []}]})",
      R"({trajectory: {joint_names: [j0], points: [{time_from_start: {secs: 1, nsecs: 0}, positions: [0.5]}]},
          path_tolerance: [{name: j0, position: -1}], goal_tolerance: [{name: j0, position: 0, velocity: 0}],
          goal_time_tolerance: {sec: 0, nanosec: 0}})",
      "points: [{time_from_start: 1, positions: [0.5]}]"};
  for (const std::string& request : goals) {
    SCOPED_TRACE(request);
    useJoint(PlantJoint(), {}, "limits: {j0: {min_position: 0, max_position: 1}}");
    begin("JointTrajectory");
    const auto& goal = send(request);
    const Trace trace = watch(1500);
    EXPECT_EQ(goal.state, GoalState::Succeeded) << messageOf(goal);
    EXPECT_NEAR(position(), 0.5, 1e-6);
    EXPECT_LE(trace.topAcceleration(), 4.0);
  }
}

TEST_F(PlantGoals, ThatStartSomewhereElseFailWithoutMoving) {
  useJoint(PlantJoint());
  begin("JointTrajectory");
  const auto& goal = send("points: [{time: 0, positions: [0.3]}, {time: 1, positions: [0.5]}]");
  EXPECT_EQ(watch(100).furthestFromStart(), 0.0);
  EXPECT_EQ(goal.state, GoalState::Failed);
  EXPECT_THAT(messageOf(goal), HasSubstr("j0 is not at the first point"));
}

TEST_F(PlantGoals, OfTenThousandPointsRun) {
  useJoint(PlantJoint());
  begin("JointTrajectory");
  std::string points;
  for (int i = 0; i < 10'000; ++i) {
    const double phase = M_PI * i / 9999.0;
    points += text(i > 0 ? "," : "", "{time: ", 2.0 * i / 9999.0, ", positions: [", 0.5 - 0.5 * std::cos(phase), "]}");
  }
  const auto& goal = send("points: [" + points + "]");
  run(2400);
  EXPECT_EQ(goal.state, GoalState::Succeeded);
  EXPECT_NEAR(position(), 1.0, 1e-6);
}

TEST_F(PlantGoals, HaveTolerancesByJointAndStopPressingWhenTheyFail) {
  for (const std::string tolerances :
       {"tolerances: {path: {j1: 0.08}}", "tolerances: {j1: {path: 0.08}}",
        "path_tolerance: [{name: j1, position: 0.08}]", "tolerances: {goal_time_s: 0.1}"}) {
    usePlant({{{.body = {{"servo_stiffness", 3000}}}, {.body = {{"servo_stiffness", 300}, {"obstacle", 0.3}}}}});
    begin("JointTrajectory");
    const auto& goal = send("{points: [{time: 2, positions: [0.5, 0.5]}], " + tolerances + "}");
    run(4500);
    EXPECT_EQ(goal.state, GoalState::Failed);
    EXPECT_THAT(messageOf(goal), HasSubstr(tolerances.ends_with("0.1}") ? "j1 has not reached" : "j1 has left"));
    EXPECT_LE(effort(1), 1.0) << tolerances;
    EXPECT_TRUE(isAtRest());
  }
}

TEST_F(PlantGoals, SettleOnASlowVelocityDrive) {
  usePlant({.joints = {{{"velocity"}}}, .rate = 4});
  begin("JointTrajectory");
  const auto& goal = moveTo({0.5}, 2);
  EXPECT_LE(watch(6000).highest(), 0.53);
  EXPECT_NEAR(position(), 0.5, 0.002);
  EXPECT_EQ(goal.state, GoalState::Succeeded) << messageOf(goal);
}

TEST_F(PlantGoals, ThatAreCancelledSlowDownAlongTheirCurve) {
  usePlant({{{}, {}}});
  begin("JointTrajectory");
  std::string points;
  for (int i = 1; i <= 100; ++i) {
    const double angle = 1.5 - 1.5 * std::cos(M_PI * i / 100.0);
    points += text(i > 1 ? "," : "", "{time: ", 0.025 * i,
                   ", positions: ", listOf({std::sin(angle), 1 - std::cos(angle)}), "}");
  }
  auto& goal = send("points: [" + points + "]");
  run(1200);
  goal.isCancelled = true;
  const Trace trace = watch(1000);
  EXPECT_LE(trace.most([&](std::size_t tick) {
    return std::abs(std::hypot(trace.positions[tick][0], trace.positions[tick][1] - 1) - 1);
  }),
            0.002);
  EXPECT_GT(std::hypot(trace.travel(0), trace.travel(1)), 0.25);
  EXPECT_EQ(goal.state, GoalState::Cancelled);
}

class PlantStreams : public PlantRig {};

TEST_F(PlantStreams, OfOneReferenceNeverTurnBack) {
  for (const double reference : {1.0, 0.01}) {
    for (const std::string plugin : {"ForwardCommand", "Pid"}) {
      useJoint({{plugin == "Pid" ? "effort" : "position"}}, {}, "limits: {all: {acceleration: 5}}");
      begin(plugin, plugin == "Pid" ? "gains: {p: 100, d: 11}" : "");
      run(1, {{"j0/position", reference}});
      const Trace trace = watch(2000);
      EXPECT_LE(trace.reversal(), 1e-5) << plugin << reference;
      EXPECT_LE(position(), reference + 1e-6);
      EXPECT_GT(position(), 0.009);
    }
  }
}

TEST_F(PlantStreams, AreInterpolatedUnlessThatIsTurnedOff) {
  for (const auto& [parameters, limits] :
       {std::pair("", ""), std::pair("", "limits: {all: {acceleration: 5}}"), std::pair("interpolate: false", "")}) {
    useJoint(PlantJoint(), {}, limits);
    begin("ForwardCommand", parameters);
    int next = 0;
    const auto step = [&](int offset) {
      return [&, offset](int tick) {
        tick += offset;
        if (tick < next) {
          run(1);
          return;
        }
        const int number = (tick + 10) / 50;
        next = 50 * (number + 1) + (number % 3 - 1) * 3;  // With jitter.
        run(1, {{"j0/position", 0.025 * number}});
      };
    };
    watchWhile(1000, step(0));
    const Trace trace = watchWhile(1000, step(1000));
    const double ripple = trace.most([&](std::size_t tick) { return std::abs(trace.velocities[tick][0] - 0.5); });
    if (*parameters == '\0') {
      EXPECT_LE(ripple, 0.15) << limits;
      EXPECT_GE(position(), 0.5 * (2.0 - 0.15)) << limits;
    } else {
      EXPECT_GE(ripple, 0.3);
    }
    EXPECT_LE(watch(1000).reversal(), 1e-6) << limits;
    const int last = next / 50 - 1 + (next % 50 > 25 ? 1 : 0);
    EXPECT_NEAR(position(), 0.025 * last, 0.002) << "it ends at the last reference";
  }
}

TEST_F(PlantStreams, AtTheLoopsRatePassUnchanged) {
  useJoint(PlantJoint());
  begin("ForwardCommand");
  for (int tick = 1; tick <= 200; ++tick) {
    run(1, {{"j0/position", 1e-3 * tick}});
    ASSERT_TRUE(tick == 1 || sent("j0/position") == 1e-3 * tick) << tick;
  }
}

class PlantGripper : public PlantGoals {
 protected:
  void useFinger(const std::string& mode, double obstacle, double stiffness = 2000) {
    useJoint({.commands = {mode},
              .body = {{"servo_stiffness", stiffness},
                       {"obstacle", obstacle},
                       {"obstacle_stiffness", 1e6},
                       {"velocity_lag", 2e-4}},
              .type = "prismatic",
              .range = 0.04,
              .velocity = 0.1,
              .inertia = 0.1},
             {{"delay_s", 0.002}});
    begin("Gripper", "joint: j0");
  }
};

TEST_F(PlantGripper, ReachesItsPositionInEveryMode) {
  for (const std::string mode : {"position", "velocity", "effort"}) {
    useFinger(mode, 1.0);
    const auto& goal = send("{position: 0.03, max_effort: 10}");
    runUntilOver(goal);
    EXPECT_EQ(goal.state, GoalState::Succeeded) << mode;
    EXPECT_THAT(messageOf(goal), HasSubstr("reached")) << mode;
    EXPECT_NEAR(position(), 0.03, 0.001) << mode;
  }
}

TEST_F(PlantGripper, StallsOnAPartWithTheGoalsEffortAndKeepsItThroughAStopAndASwitch) {
  for (const auto& [mode, stiffness] :
       {std::pair("position", 2000.0), std::pair("position", 1e5), std::pair("effort", 1.0)}) {
    SCOPED_TRACE(text(mode, stiffness));
    useFinger(mode, 0.01, stiffness);
    const auto& goal = send("command: {position: 0.04, max_effort: 10}");
    runUntilOver(goal);
    EXPECT_EQ(goal.state, GoalState::Succeeded);
    EXPECT_THAT(messageOf(goal), HasSubstr("stalled at 0.01"));
    EXPECT_EQ(shown("j0/stalled"), 1.0);
    run(1000);
    EXPECT_NEAR(effort(), 10.0, 0.5);
    stop();
    run(3000);
    EXPECT_NEAR(effort(), 10.0, 0.5);
    rig->manager->clear();
    begin("Gripper", "joint: j0");
    run(1000);
    EXPECT_NEAR(effort(), 10.0, 0.5);
    const auto& open = send("position: -0.02");
    runUntilOver(open);
    EXPECT_THAT(messageOf(open), HasSubstr("reached"));
  }
}

TEST_F(PlantGripper, DoesNotSnapShutWhenThePartIsTakenOutAfterACancel) {
  useJoint({.commands = {"effort"},
            .body = {{"obstacle", 0.01}, {"obstacle_stiffness", 1e6}, {"obstacle_until_s", 3.0}},
            .type = "prismatic",
            .range = 0.04,
            .velocity = 0.1,
            .inertia = 0.1});
  begin("Gripper", "joint: j0");
  auto& goal = send("{position: 0.04, max_effort: 10}");
  while (effort() < 5.0) {
    run(1);
  }
  goal.isCancelled = true;
  run(3500);
  EXPECT_LE(position(), 0.02);
}

TEST_F(PlantGripper, RefusesWhatItCannotDo) {
  useJoint({.states = {"position"}, .range = 1.0});
  begin("Gripper", "joint: j0");
  EXPECT_THAT([&] { send("position: 2"); }, ThrowsMessage<std::runtime_error>(HasSubstr("outside the range")));
  EXPECT_THAT([&] { send("{position: 1, max_effort: 5}"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("neither measures")));
}

}  // namespace trajectory_motion_test
