// Whether loads are carried through stops and hand-overs, with default parameters.
#include "support/PlantRig.hpp"

namespace load_test {

using namespace support;
using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

const std::string kGains = "gains: {p: 100, d: 10}";
/// A true model, none, and a payload that is 30% off either way.
const Numbers kModels = {1.0, 0.0, 0.7, 1.3};

PlantJoint loaded(double modelShare = 1.0) { return {.commands = {"effort"}, .load = kLoad, .modelShare = modelShare}; }

class PlantLoads : public PlantRig {};

TEST_F(PlantLoads, AreCarriedByEveryLayer) {
  for (const double model : kModels) {
    for (const std::string layer : {"Brake", "SafePose", "Freeze", "Faulty"}) {
      SCOPED_TRACE(text(layer, " with a model of ", model));
      // A failproof controller that fails leaves the robot to the last resort.
      usePlant({.joints = {loaded(model)}, .failproof = layer == "Faulty" ? "Faulty" : "Freeze"});
      start("Pid", kGains, layer == "SafePose" ? layer : "Brake", "");
      run(3000, {{"j0/position", 0.5}});
      stop(layer == "Brake" || layer == "SafePose" ? Stop::Emergency : Stop::Failproof);
      EXPECT_LE(watch(3000).furthestFromStart(), 0.01);
      EXPECT_TRUE(isAtRest());
    }
  }
}

TEST_F(PlantLoads, AreNotConfusedWithTheEffortOfAControllerThatThrowsTheArm) {
  for (const double model : kModels) {
    for (const int ticks : {5, 30, 80}) {
      useJoint(loaded(model));
      begin("ForwardCommand", "command: effort");
      run(ticks, {{"j0/effort", 15.0}});
      stop();
      const double speed = velocity();
      const Trace trace = watch(3000);
      EXPECT_LE(trace.topSpeed(), speed + 0.05) << model << " after " << ticks;
      EXPECT_LE(trace.reversal(), 0.02) << model << " after " << ticks;
      EXPECT_TRUE(isAtRest());
    }
  }
}

TEST_F(PlantLoads, DoNotSinkAServoAtASwitch) {
  useJoint({.load = kLoad, .body = {{"servo_stiffness", 100}}});
  const double before = position();
  for (const std::string next : {"Hold", "JointTrajectory", "Hold", "ForwardCommand", "JointTrajectory"}) {
    begin(next);
    run(1000);
  }
  EXPECT_NEAR(position(), before, 1e-4);
}

TEST_F(PlantLoads, DoNotSinkAnEffortJointAtASwitch) {
  for (const double model : kModels) {
    useJoint(loaded(model));
    run(1000);
    const double before = position();
    for (const std::string next : {"Pid", "JointTrajectory", "Pid", "JointTrajectory", "Pid"}) {
      begin(next, kGains);
      run(1000);
    }
    EXPECT_NEAR(position(), before, 0.002) << model;
  }
}

TEST_F(PlantLoads, AreNotDoubledWhenAServoThatDroopsIsHandedToEfforts) {
  useJoint({{"position", "effort"}, kLoad, {{"servo_stiffness", 100}}});
  begin("Pid", kGains);
  EXPECT_LE(watch(1000).furthestFromStart(), 0.002);
}

TEST_F(PlantLoads, AreCarriedOnAJointThatIsLeftFree) {
  for (const double model : kModels) {
    usePlant({{loaded(model), loaded(model)}});
    begin("Pid", kGains);
    run(1000);
    begin("Pid", "{joints: [j0], " + kGains + "}");
    EXPECT_LE(watch(3000).furthestFromStart(1), 0.005) << model;
  }
}

TEST_F(PlantLoads, AreCarriedWhenAStreamOfEffortsFallsSilent) {
  for (const double model : kModels) {
    useJoint(loaded(model));
    run(1000);
    begin("ForwardCommand", "command: effort");
    run(500, {{"j0/effort", kLoad * std::cos(position())}});
    EXPECT_LE(watch(3000).furthestFromStart(), 0.005) << model;
  }
}

TEST_F(PlantLoads, OnALightJointAreHeldWithoutShaking) {
  for (const double model : kModels) {
    useJoint({.commands = {"effort"}, .load = 0.01, .velocity = 30, .effort = 3, .inertia = 2e-4, .modelShare = model});
    const Trace trace = watch(2000);
    EXPECT_LE(trace.topSpeed(), 0.005) << model;
    EXPECT_LE(std::abs(position()), 0.01) << model;
  }
}

TEST_F(PlantLoads, AreHeldWithLateReadingsAndTheOperatorIsToldIfThatWasNotStated) {
  for (const double model : {1.0, 0.0}) {
    for (const bool isStated : {true, false}) {
      SCOPED_TRACE(text(model, isStated));
      PlantJoint joint = loaded(model);
      joint.body = {{"push", 3.0}, {"push_from_s", 1.0}, {"push_until_s", 1.05}};
      useJoint(joint, {{"delay_s", 0.05}}, isStated ? "motion: {all: {reading_delay_ms: 50}}" : "");
      EXPECT_LE(watch(5000).furthestFromStart(), isStated ? 0.05 : 0.6);
      EXPECT_LE(watch(1000).topSpeed(), 0.02);
      EXPECT_EQ(testing::Value(rig->warnings(), Contains(HasSubstr("j0 oscillates"))), !isStated);
    }
  }
}

TEST_F(PlantLoads, AreNotPushedAboutWhenTheReadingsFail) {
  for (const double model : {1.0, 0.0}) {
    for (const double load : {0.0, kLoad}) {
      useJoint({.commands = {"effort"}, .load = load, .modelShare = model}, {{"reads_fail_from_s", 2.081}});
      begin("JointTrajectory", "gains: {p: 1000, d: 30}");
      cruise(load > 0.0 ? 0.0 : 1.0);
      run(1000);
      stop(Stop::Failproof);
      const double speed = velocity();
      const Trace trace = watch(1000);
      EXPECT_LE(trace.reversal(), 0.1) << model << " " << load;
      EXPECT_LE(trace.topSpeed(), speed + 0.01) << model << " " << load;
      EXPECT_EQ(rig->cause(), rocoma::FaultKind::None) << "the first cause was the test's stop";
    }
  }
}

TEST_F(PlantLoads, DoNotSinkAServoOverAGapInTheReadings) {
  useJoint({.load = kLoad, .body = {{"servo_stiffness", 100}}},
           {{"reads_fail_from_s", 1.1}, {"reads_fail_until_s", 1.2}});
  EXPECT_LE(watch(1000).furthestFromStart(), 1e-4);
  EXPECT_EQ(rig->cause(), rocoma::FaultKind::RobotFault);
}

TEST_F(PlantLoads, InAGripperAreKept) {
  const PlantJoint finger{.body = {{"servo_stiffness", 2000}, {"obstacle", 0.01}, {"obstacle_stiffness", 1e6}},
                          .type = "prismatic",
                          .range = 0.04,
                          .velocity = 0.1,
                          .inertia = 0.1};
  for (const Stop kind : {Stop::Emergency, Stop::Failproof}) {
    useJoint(finger);
    begin("ForwardCommand");
    run(1000, {{"j0/position", 0.02}});
    stop(kind);
    run(3000);
    EXPECT_NEAR(effort(), 20.0, 0.1);
  }
}

TEST_F(PlantLoads, AreToldFromObstacles) {
  for (const Stop kind : {Stop::Emergency, Stop::Failproof}) {
    for (const std::string settings : {"", "limits: {all: {acceleration: 5}}", "on_stop: {j0/position: keep}"}) {
      useJoint({.body = {{"servo_stiffness", 50}, {"obstacle", 0.2}}}, {{"delay_s", 0.02}}, settings);
      begin("ForwardCommand");
      run(1500, {{"j0/position", 1.0}});
      ASSERT_NEAR(effort(), 40.0, 0.5);
      stop(kind);
      EXPECT_LE(watch(2000).furthestFromStart(), 0.005);
      EXPECT_NEAR(effort(), settings.ends_with("keep}") ? 40.0 : 0.0, 0.5) << settings;
    }
  }
  for (const double model : {1.0, 0.0}) {
    useJoint({.load = kLoad, .body = {{"servo_stiffness", 15}}, .modelShare = model});
    ASSERT_LT(position(), -0.3) << "it droops further than a joint may be from its command";
    EXPECT_LE(watch(10'000).furthestFromStart(), model > 0.0 ? 0.01 : 0.1);
    EXPECT_NEAR(sent("j0/position"), 0.0, 1e-9);
  }
}

TEST_F(PlantLoads, OnEffortsAreToldFromObstaclesToo) {
  for (const double model : {1.0, 0.0}) {
    PlantJoint joint = loaded(model);
    joint.body = {{"obstacle", 0.1}};
    useJoint(joint);
    begin("ForwardCommand", "command: effort");
    run(1000, {{"j0/effort", 40.0}});
    stop();
    EXPECT_LE(watch(2500).furthestFromStart(), 0.06);
    EXPECT_LE(effort(), kLoad + 6.5) << model;
  }
}

TEST_F(PlantLoads, ThatWereAContactDoNotLiftTheLimitsWhenItSlipsAway) {
  for (const double model : {1.0, 0.0}) {
    useJoint({.commands = {"effort"}, .body = {{"obstacle", 0.0}, {"obstacle_until_s", 2.0}}, .modelShare = model});
    begin("ForwardCommand", "command: effort");
    EXPECT_LE(watch(1500, {{"j0/effort", 40.0}}).topSpeed(), 3.3) << model;
  }
}

TEST_F(PlantLoads, FromAnEarlierContactAreNotAppliedWhenTheReadingsFail) {
  useJoint({.commands = {"effort"}, .body = {{"obstacle", 0.0}}}, {{"reads_fail_from_s", 4.5}});
  begin("JointTrajectory", "{gains: {p: 1000, d: 30}, tolerances: {goal: 1}}");
  moveTo({0.02}, 0.2);
  run(1500);
  ASSERT_NEAR(effort(), 20.0, 2.0);
  cruise(-0.5);
  const Trace trace = watch(3000);
  EXPECT_EQ(rig->cause(), rocoma::FaultKind::RobotFault);
  EXPECT_LE(trace.topSpeed(), 0.6);
}

TEST_F(PlantLoads, AreHeldAsStifflyAfterSomebodyHasShakenTheJoint) {
  PlantJoint joint = loaded();
  joint.body = {{"push", 3.0}, {"push_hz", 2.0}, {"push_from_s", 1.0}, {"push_until_s", 7.0}};
  useJoint(joint);
  const auto stiffness = [&] { return rig->robot.tracker().motion().front().stiffness; };
  const double before = stiffness();
  run(4000);
  EXPECT_LE(watch(1500).furthestFromStart(), 0.06);
  run(3000);
  EXPECT_EQ(stiffness(), before);
}

TEST_F(PlantLoads, GoByAnyNameForAnEffort) {
  for (const std::string name : {"torque", "force", "current"}) {
    PlantJoint joint{.commands = {name}, .load = kLoad, .states = {"position", "velocity", name}};
    joint.drive = {{"torque_constant", name == "current" ? 2.5 : 1.0}};
    useJoint(joint);
    EXPECT_NEAR(position(), 0.0, 1e-3) << name;
    begin("ForwardCommand", "command: effort");
    run(200, {{"j0/" + name, 7.0 / joint.drive["torque_constant"]}});
    stop();
    const double speed = velocity();
    ASSERT_GT(speed, 0.5);
    EXPECT_LE(watch(2000).topSpeed(), speed + 0.005) << name;
    EXPECT_TRUE(isAtRest()) << name;
  }
}

TEST_F(PlantLoads, OnExplicitGainsGiveWayToAPushByJustThatSpring) {
  PlantJoint joint = loaded();
  joint.body = {{"push", 2.0}, {"push_from_s", 2.0}};
  useJoint(joint);
  start("Pid", kGains, "Brake", "{stiffness: 50, damping: 5}");
  stop();
  run(5000);
  EXPECT_NEAR(position(), 2.0 / 50, 1e-3);
}

TEST_F(PlantLoads, AreFedForwardIfAskedFor) {
  for (const std::string plugin : {"Pid", "JointTrajectory"}) {
    for (const bool hasGravity : {true, false}) {
      useJoint(loaded());
      begin(plugin, text("{gravity: ", hasGravity ? "true" : "false", ", ", kGains, "}"));
      plugin == "Pid" ? run(1500, {{"j0/position", 0.5}})
                      : void(send("{tolerances: {goal: 1}, points: [{time: 1, positions: [0.5]}]}"));
      run(3000);
      EXPECT_NEAR(0.5 - position(), hasGravity ? 0.0 : kLoad * std::cos(position()) / 100, 1e-4) << plugin;
    }
  }
  useJoint(loaded(0.0));
  EXPECT_THAT([&] { begin("Pid", "{gravity: true, " + kGains + "}"); },
              ThrowsMessage<std::exception>(HasSubstr("inertial")));
}

TEST_F(PlantLoads, LetTheArmBeGuidedByHand) {
  PlantJoint joint = loaded();
  joint.body = {{"push", 1.0}, {"push_from_s", 3.0}, {"push_until_s", 4.0}};
  useJoint(joint);
  begin("GravityCompensation");
  EXPECT_LE(watch(1990).furthestFromStart(), 1e-3);
  run(3000);
  EXPECT_GT(position(), 0.6);
  EXPECT_LE(watch(2000).furthestFromStart(), 0.01);
}

TEST_F(PlantLoads, AreNotPushedIntoAnObstacleOnTheWayToASafePose) {
  PlantJoint joint = loaded();
  joint.body = {{"obstacle", 0.3}};
  useJoint(joint);
  start("Pid", kGains, "SafePose", "positions: {j0: 1.5}");
  stop();
  run(5000);
  EXPECT_NEAR(position(), 0.3, 0.03);
  EXPECT_LE(effort(), kLoad + 6.5);
}

class PlantHybrid : public PlantRig {
 protected:
  static PlantJoint hybrid() {
    return {.commands = {"position", "velocity", "effort", "kp", "kd"},
            .load = kLoad,
            .initialValues = {{"kp", 80}, {"kd", 4}}};
  }
  void stream(int ticks, double position, double kp, double kd, double effort = 0.0) {
    run(ticks, {{"j0/position", position}, {"j0/velocity", 0}, {"j0/effort", effort}, {"j0/kp", kp}, {"j0/kd", kd}});
  }
  void beginStream(const std::string& emergency = "Brake") {
    start("ForwardCommand", "interfaces: [j0/position, j0/velocity, j0/effort, j0/kp, j0/kd]", emergency, "");
  }
};

TEST_F(PlantHybrid, GainsGoBackToTheirInitialValuesWithoutMovingTheJoint) {
  for (const auto& [kp, effort] :
       {std::pair(20.0, 0.0), std::pair(400.0, 0.0), std::pair(20.0, 3.0), std::pair(0.0, kLoad)}) {
    for (const Stop kind : {Stop::Emergency, Stop::Failproof}) {
      useJoint(hybrid());
      beginStream();
      stream(4000, kp > 0.0 ? 0.3 : 2.0, kp, 3.0, effort);
      stop(kind);
      EXPECT_LE(watch(2000).furthestFromStart(), 0.002) << kp << " " << effort;
      EXPECT_EQ(sent("j0/kp"), 80.0);
      EXPECT_EQ(sent("j0/kd"), 4.0);
    }
  }
}

TEST_F(PlantHybrid, TheSumOfTheThreeTermsKeepsTheEffortLimit) {
  PlantJoint joint = hybrid();
  joint.body = {{"peak_effort", 1e6}, {"obstacle", 0.0}};
  useJoint(joint);
  beginStream();
  stream(1000, 1.0, 500.0, 10.0, 30.0);
  EXPECT_NEAR(effort(), 60.0, 0.1);
  stream(100, 0.0, -5.0, -1.0);
  EXPECT_EQ(sent("j0/kp"), 0.0);
  EXPECT_EQ(sent("j0/kd"), 0.0);
}

TEST_F(PlantHybrid, StopsPressingOnAnObstacle) {
  for (const auto& [position, kp, pushed] : {std::tuple(0.8, 50.0, 0.0), {0.1, 400.0, 0.0}, {0.0, 20.0, 40.0}}) {
    PlantJoint joint = hybrid();
    joint.body = {{"obstacle", 0.0}};
    useJoint(joint);
    beginStream();
    stream(1500, position, kp, 3.0, pushed);
    ASSERT_NEAR(effort(), 40.0, 1.0);
    stop();
    EXPECT_LE(watch(2500).furthestFromStart(), 0.01 + kLoad / 80) << "it may droop, as in free space: " << kp;
    EXPECT_LE(effort(), kLoad + 8.5) << kp;
  }
}

TEST_F(PlantHybrid, TakesPositionsFromAControllerThatKnowsNoGains) {
  useJoint(hybrid());
  begin("JointTrajectory");
  const auto& goal = moveTo({0.5}, 1);
  run(2000);
  EXPECT_EQ(goal.state, GoalState::Succeeded);
}

TEST_F(PlantHybrid, DampLetsAJointDownGently) {
  for (const PlantJoint& joint : {hybrid(), loaded()}) {
    for (const Stop kind : {Stop::Emergency, Stop::Failproof}) {
      usePlant({.joints = {joint}, .failproof = kind == Stop::Failproof ? "Damp" : "Freeze"});
      start("JointTrajectory", "gains: {p: 300, i: 1000, d: 20}", "Damp", "");
      moveTo({0.0}, 1);
      run(2000);
      stop(kind);
      const Trace trace = watch(12'000);
      EXPECT_NEAR(trace.topSpeed(), kLoad / 10, 0.02);
      EXPECT_NEAR(position(), -M_PI / 2, 0.01);
      EXPECT_TRUE(isAtRest());
    }
  }
}

}  // namespace load_test
