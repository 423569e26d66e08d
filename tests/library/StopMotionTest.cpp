// How the robot truly moves when it is stopped, with default parameters.
#include "support/PlantRig.hpp"

namespace stop_motion_test {

using namespace support;

class PlantStops : public PlantRig {};

TEST_F(PlantStops, NeverGoBackwardsWhateverTheReadings) {
  const std::vector<PlantSpec> specs = {{.parameters = {{"delay_s", 0.05}}},
                                        {.rate = 50},
                                        {{{.states = {"position"}}}},
                                        {.parameters = {{"noise", 1e-4}}}};
  for (const PlantSpec& spec : specs) {
    SCOPED_TRACE(describePlant(spec));
    usePlant(spec);
    begin("JointTrajectory");
    cruise(1.0);
    run(1010);
    stop();
    const Trace trace = watch(1000);
    EXPECT_EQ(trace.reversal({1.0}, &trace.commands), 0.0);
    EXPECT_LE(trace.most([&](std::size_t tick) {
      const auto& sent = trace.commands;
      return tick > 1 ? 1e6 * std::abs(sent[tick][0] - 2 * sent[tick - 1][0] + sent[tick - 2][0]) : 0.0;
    }),
              5.001);
    EXPECT_LE(trace.reversal(), 1e-6);
    EXPECT_TRUE(isAtRest());
    EXPECT_EQ(rig->cycle->motion(), roco::detail::Motion::AtRest);
  }
}

TEST_F(PlantStops, ByTheFailproofLayerDoNotDriveBack) {
  for (const PlantSpec& spec :
       {PlantSpec{.parameters = {{"delay_s", 0.05}}}, PlantSpec{.settings = "limits: {all: {acceleration: 20}}"}}) {
    usePlant(spec);
    begin("JointTrajectory");
    cruise(2.0);
    run(1000);
    stop(Stop::Failproof);
    const Trace trace = watch(1000);
    EXPECT_LE(trace.reversal(), 1e-4);
    EXPECT_LE(trace.travel(), 0.15);
  }
}

TEST_F(PlantStops, NeverPassTheEndOfTheMotion) {
  const std::string trapezoid =
      "points: [{time: 0.2, positions: [0.25], velocities: [2.5]}, {time: 0.4, positions: [0.75], velocities: [2.5]},"
      "{time: 0.6, positions: [1], velocities: [0]}]";
  for (const std::string limits : {"", "limits: {all: {acceleration: 20}}"}) {
    for (const int moment : {150, 300, 390, 445, 550, 599}) {
      useJoint(PlantJoint(), {}, limits);
      begin("JointTrajectory");
      send(trapezoid);
      run(moment);
      stop();
      EXPECT_LE(watch(1000).highest(), 1.002) << limits << " at " << moment;
    }
  }
}

TEST_F(PlantStops, BrakeAsHardAsAControllerThatGivesNoEndWasBraking) {
  useJoint(PlantJoint());
  begin("ForwardCommand", "interpolate: false");
  for (int tick = 1; tick <= 445; ++tick) {
    const double t = 1e-3 * tick;
    const double afterStart = t < 0.4 ? 2.5 * t - 0.25 : 1 - 6.25 * std::pow(0.6 - t, 2);
    run(1, {{"j0/position", t < 0.2 ? 6.25 * t * t : afterStart}});
  }
  stop();
  EXPECT_NEAR(watch(1000).highest(), 1.0, 0.01);
}

TEST_F(PlantStops, DoNotPassTheTopOfASwing) {
  useJoint({.velocity = 10});
  begin("Sine", "{amplitude: 0.5, frequency_hz: 1}");
  run(1000);
  stop();
  EXPECT_LE(watch(1000).highest(), 0.505);
}

TEST_F(PlantStops, DoNotRunOnFromTheJumpOfAFailingController) {
  useJoint(PlantJoint());
  begin("ForwardCommand", "interpolate: false");
  run(1, {{"j0/position", 5.0}});
  stop();
  EXPECT_LE(watch(1000).travel(), 0.01);
}

TEST_F(PlantStops, StayOnTheLine) {
  for (const std::string mode : {"position", "velocity", "effort"}) {
    for (const Stop kind : {Stop::Emergency, Stop::Failproof}) {
      usePlant({{{{mode}}, {{mode}}}});
      begin("JointTrajectory", mode == "effort" ? "gains: {p: 3000, d: 60}" : "");
      moveTo({3, 1.5}, 2);
      run(1000);
      stop(kind);
      const Trace trace = watch(1500);
      EXPECT_LE(trace.offLine({0, 0}, {2, 1}), 0.001) << mode;
      EXPECT_LE(trace.reversal({2, 1}), 0.002) << mode;
      EXPECT_TRUE(isAtRest()) << mode;
    }
  }
}

TEST_F(PlantStops, LetTheJointWithTheLeastRoomSetThePace) {
  for (const std::string mode : {"position", "velocity"}) {
    usePlant({{{{mode}}, {.commands = {mode}, .range = 1.0}}});
    begin("ForwardCommand", "{interpolate: false, command: " + mode + "}");
    for (int tick = 1; tick <= (mode == "position" ? 950 : 800); ++tick) {
      const double share = mode == "position" ? 1e-3 * tick : 1.0;
      run(1, {{"j0/" + mode, 2.5 * share}, {"j1/" + mode, share}});
    }
    stop();
    const Trace trace = watch(1500);
    EXPECT_LE(trace.offLine({0, 0}, {2.5, 1}), 0.003) << mode;
    EXPECT_LE(trace.highest(1), 1.0001) << mode;
  }
}

TEST_F(PlantStops, DoNotLetASlowServoRunOnToItsCommand) {
  useJoint({.body = {{"peak_speed", 0.5}}});
  begin("ForwardCommand");
  run(1000, {{"j0/position", 2.5}});
  ASSERT_GT(sent("j0/position") - position(), 1.9);
  stop();
  const Trace trace = watch(3000);
  EXPECT_LE(trace.travel(), 0.35);
  EXPECT_LE(trace.reversal(), 1e-4);
}

TEST_F(PlantStops, EndOnlyWhenALaggingDriveIsMeasuredToRest) {
  useJoint({{"velocity"}, 0.0, {{"velocity_lag", 0.3}}});
  begin("ForwardCommand", "command: velocity");
  run(2000, {{"j0/velocity", 2.0}});
  EXPECT_FALSE(isAtRest());
  stop();
  int ticks = 0;
  for (; rig->cycle->motion() != roco::detail::Motion::AtRest && ticks < 5000; ++ticks) {
    run(1);
  }
  EXPECT_LE(velocity(), 0.02);
  EXPECT_LT(ticks, 2200);
}

TEST_F(PlantStops, KeepASlowVelocityDriveInsideItsRange) {
  usePlant({.joints = {{.commands = {"velocity"}, .range = 1.0}}, .rate = 10});
  begin("ForwardCommand", "command: velocity");
  const Trace trace = watch(2000, {{"j0/velocity", 1.5}});
  EXPECT_LE(trace.highest(), 1.0);
  EXPECT_GE(position(), 0.95);
}

TEST_F(PlantStops, DoNotRestartAJointThatHasStoppedInAGap) {
  for (const std::string mode : {"position", "velocity"}) {
    useJoint({.commands = {mode}}, {{"reads_fail_from_s", 2.0}, {"reads_fail_until_s", 2.05}, {"halts_in_failure", 1}},
             "limits: {all: {acceleration: 5}}");
    begin("JointTrajectory");
    cruise(2.0);
    run(1055);
    EXPECT_LE(watch(1000).furthestFromStart(), 0.04) << mode;
    EXPECT_EQ(rig->cause(), rocoma::FaultKind::RobotFault);
  }
}

TEST_F(PlantStops, KeepAJointThatHasNoPositionReadingInsideItsRange) {
  const ScratchFile file(describePlant({{{.commands = {"position", "effort"}, .states = {"velocity"}, .range = 1.0}}}));
  useHardwareOf(file.path, "", "Damp");
  start("ForwardCommand", "interfaces: [j0/position]", "Damp", "");
  run(2000, {{"j0/position", 50.0}});
  EXPECT_EQ(sent("j0/position"), 1.0);
}

TEST_F(PlantStops, LeaveAWrappingJointWhereItIs) {
  const PlantJoint joint{.body = {{"position", 3.0}}, .type = "continuous", .drive = {{"wraps", 1}}};
  for (const Stop kind : {Stop::Emergency, Stop::Failproof}) {
    useJoint(joint);
    begin("JointTrajectory");
    const auto& goal = moveTo({3.5}, 1);
    run(1500);
    EXPECT_EQ(goal.state, GoalState::Succeeded);
    stop(kind);
    EXPECT_LE(watch(1000).furthestFromStart(), 1e-6);
    EXPECT_NEAR(position(), 3.5, 1e-6);
  }
  rig->manager->clear();
  begin("ForwardCommand", "interpolate: false");
  EXPECT_LE(watch(500).furthestFromStart(), 1e-6);
}

TEST_F(PlantStops, ByASwitchAreOnThePathToo) {
  for (const auto& [next, parameters] : {std::pair("Hold", ""),
                                         {"JointTrajectory", ""},
                                         {"ForwardCommand", ""},
                                         {"Sine", "amplitude: 0"},
                                         {"Faulty", "fault: none"}}) {
    usePlant({{{}, {}}, {{"delay_s", 0.05}}});
    begin("JointTrajectory");
    moveTo({3, 1.5}, 2);
    run(1000);
    begin(next, parameters);
    const Trace trace = watch(1500);
    EXPECT_LE(trace.offLine({0, 0}, {2, 1}), 1e-4) << next;
    EXPECT_LE(trace.reversal({2, 1}), 1e-6) << next;
    EXPECT_LE(trace.topAcceleration(), 5.5) << next;
  }
}

TEST_F(PlantStops, ThatTakeTheRobotToASafePoseBeginOnThePath) {
  usePlant({{{}, {}}});
  start("JointTrajectory", "", "SafePose", "positions: {j0: 0, j1: 0}");
  moveTo({3, 1.5}, 2);
  run(1000);
  stop();
  EXPECT_LE(watch(440).offLine({0, 0}, {2, 1}), 1e-4);
  run(6000);
  EXPECT_NEAR(std::hypot(position(0), position(1)), 0.0, 1e-6);
  EXPECT_EQ(rig->cycle->motion(), roco::detail::Motion::AtRest);
}

TEST_F(PlantStops, KeepSoftLimitsAndThoseOfMimicJoints) {
  useJoint({.range = 1.0, .moreXml = "<safety_controller soft_upper_limit='0.8' k_velocity='10'/>"});
  begin("ForwardCommand");
  EXPECT_NEAR(watch(1500, {{"j0/position", 1.0}}).highest(), 0.8, 1e-4);
  run(1500, {{"j0/position", -2.0}});
  EXPECT_NEAR(position(), -1.0, 1e-4) << "a soft limit that is left out is none";

  usePlant(
      {.joints = {{.range = 1.0}},
       .moreXml =
           "<link name='m'/><joint name='m' type='revolute'><parent link='base'/><child link='m'/><limit "
           "lower='-1' upper='1' velocity='1' effort='1'/><mimic joint='j0' multiplier='-2' offset='0.2'/></joint>"});
  begin("ForwardCommand");
  EXPECT_LE(watch(2000, {{"j0/position", 1.0}}).topSpeed(), 0.501);
  EXPECT_NEAR(read("m/position"), -1.0, 1e-4);
}

TEST_F(PlantStops, AreMeasuredAtRestThroughNoiseAndNeverWhileTheJointSwings) {
  useJoint(PlantJoint(), {{"noise", 4e-4}});
  for (int tick = 0; tick < 3000; ++tick) {
    run(1);
    ASSERT_TRUE(isAtRest()) << tick;
  }
  for (const int rate : {1000, 10}) {
    usePlant({.rate = rate});
    begin("Sine", "{amplitude: 0.1, frequency_hz: 0.5}");
    run(1000);
    for (int tick = 0; tick < 3000; ++tick) {
      run(1);
      ASSERT_FALSE(isAtRest()) << tick;
    }
  }
}

}  // namespace stop_motion_test
