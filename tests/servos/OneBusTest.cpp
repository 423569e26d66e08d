// What only one of the two buses has. Each test runs with both settings of every uncertain behaviour.
#include "support/ServoRig.hpp"

namespace servo_test {
namespace {

using testing::HasSubstr;

class Dynamixels : public testing::TestWithParam<bool>, protected ServoRig {
 protected:
  Dynamixels() : ServoRig(false, GetParam()) {}

  void startWheel() {
    set({"weight 1 0", "stops 1 -1000 1000", "stops 2 0 3"});
    ASSERT_EQ(start("wheel: {id: 1, control_mode: velocity}, b: {id: 2}"), "");
    send("wheel/velocity", 2.0);
    move("b", 0.5, 0.5);
    ASSERT_NEAR(servo(1).shaft.speed, 2.0, 0.05);
    watchMotion();
  }
};

class Feetechs : public testing::TestWithParam<bool>, protected ServoRig {
 protected:
  Feetechs() : ServoRig(true, GetParam()) {}
};

INSTANTIATE_TEST_SUITE_P(Servos, Dynamixels, testing::Bool());
INSTANTIATE_TEST_SUITE_P(Servos, Feetechs, testing::Bool());

TEST_P(Dynamixels, TheWatchdogTripsWhenCommandsEndThoughTheBusThreadRuns) {
  startWheel();
  run(0.35, nullptr);
  EXPECT_EQ(servo(1).peek(98, 1), 0xFFU);
  EXPECT_NEAR(servo(1).shaft.speed, 0.0, 0.02);
  EXPECT_LT(travel(1), 0.3);
  run(0.2);
  EXPECT_THAT(fault, HasSubstr("was stopped by its watchdog"));
  watchMotion();
  ASSERT_EQ(recover(), "");
  send("wheel/velocity", 0.0);
  run(1.0);
  EXPECT_LT(travel(1), 0.01);
  EXPECT_LT(travel(2), 0.002);
  EXPECT_EQ(servo(1).peek(98, 1), 10U);
  EXPECT_EQ(fault, "");
}

TEST_P(Dynamixels, AShortPauseInTheCommandsIsNoFault) {
  startWheel();
  run(0.15, nullptr);
  run(0.5);
  EXPECT_EQ(fault, "");
  EXPECT_NEAR(servo(1).shaft.speed, 2.0, 0.05);
}

TEST_P(Dynamixels, AWheelWithoutAWatchdogStopsWhenCommandsEnd) {
  set({"weight 1 0"});
  ASSERT_EQ(start("wheel: {id: 1, control_mode: velocity}", "watchdog_ms: 0"), "");
  send("wheel/velocity", 2.0);
  run(0.5);
  run(0.4, nullptr);
  EXPECT_NEAR(servo(1).shaft.speed, 0.0, 0.02);
  EXPECT_EQ(get("wheel/stale"), 0);
}

TEST_P(Dynamixels, AStartInAnotherModeDoesNotReviveATrippedWheel) {
  startWheel();
  wait(1.0);
  EXPECT_THAT(start("wheel: {id: 1}"), HasSubstr("must go limp"));
  wait(1.0);
  EXPECT_NEAR(servo(1).shaft.speed, 0.0, 0.02);
}

TEST_P(Dynamixels, AStartDoesNotReviveTheCurrentFromBeforeATrip) {
  set({"weight 1 0"});
  const std::string joints = "a: {id: 1, control_mode: current, torque_constant: 1.78}";
  ASSERT_EQ(start(joints), "");
  send("a/effort", 0.3);
  run(0.1);
  wait(3.0);
  watchMotion();
  ASSERT_EQ(start(joints), "");
  run(0.5);
  EXPECT_LT(travel(1), 0.01);
}

TEST_P(Dynamixels, LostRepliesAtTheStartTripNoWatchdog) {
  bool hasDropped = false;
  passes = [&](servo::Bytes /*packet*/) {
    if (servo(2).peek(98, 1) != 0 && !std::exchange(hasDropped, true)) {
      set({"drop 3"});
    }
    return true;
  };
  ASSERT_EQ(start(), "");
  run(0.5);
  EXPECT_EQ(fault, "");
  EXPECT_EQ(servo(1).peek(98, 1), 10U);
}

TEST_P(Dynamixels, ALostRebootIsSentAgain) {
  set({"fault 1 32"});
  int reboots = 0;
  passes = [&](servo::Bytes packet) { return packet[7] != 0x08 || ++reboots > 1; };
  EXPECT_EQ(start(), "");
  EXPECT_EQ(reboots, 2);
}

TEST_P(Dynamixels, ADipWithinOneCycleIsNoTurn) {
  set({"weight all 0", "angle all 7", "set 1 60 1 1"});
  ASSERT_EQ(start("a: {id: 1, control_mode: extended_position}, b: {id: 2, passive: true}"), "");
  run(0.1);
  set({"dip all 1"});
  wait(0.002);
  run(0.5, [&] {
    ASSERT_NEAR(get("a/position"), 7.0, 0.002);
    ASSERT_NEAR(get("b/position"), 7.0, 0.002);
  });
  EXPECT_THAT(fault, HasSubstr("servo 1 (a) has restarted"));
  EXPECT_LT(travel(1), 0.002);
}

TEST_P(Dynamixels, AWheelStopsWhateverBecomesOfTheHost) {
  for (const std::function<void()>& event : std::vector<std::function<void()>>{
           [&] { end(), wait(0.5); }, [&] { wait(0.5); }, [&] { isPlugged = false, run(0.5), isPlugged = true; },
           [&] { set({"mute 1 1"}), run(0.5), set({"mute 1 0"}); }}) {
    startWheel();
    event();
    EXPECT_NEAR(servo(1).shaft.speed, 0.0, 0.02);
    watchMotion();
    ASSERT_EQ(start("wheel: {id: 1, control_mode: velocity}, b: {id: 2}"), "");
    EXPECT_LT(travel(1), 0.01);
  }
}

TEST_P(Dynamixels, CurrentModeNeedsATorqueConstantAndKeepsItsLoadAtAnExit) {
  EXPECT_THAT(start("a: {id: 1, control_mode: current}"), HasSubstr("torque_constant"));
  set({"stops 1 0 3"});
  const std::string joints = "a: {id: 1, control_mode: current, torque_constant: 1.78}";
  ASSERT_EQ(start(joints), "");
  EXPECT_LT(travel(1), 0.001);  // A change of mode sets the goal to the limit.
  run(2.0, [&] {
    send("a/effort", 0.4 * std::cos(get("a/position")) + 4 * (0.5 - get("a/position")) - 0.3 * get("a/velocity"));
  });
  EXPECT_NEAR(servo(1).shaft.angle, 0.5, 0.02);
  EXPECT_NEAR(get("a/effort"), 0.35, 0.06);
  watchMotion();
  end();
  wait(2.0);
  ASSERT_EQ(start(joints), "");
  run(0.2);
  EXPECT_LT(travel(1), 0.002);
}

TEST_P(Dynamixels, GainsAreWrittenAfterTheModeAndTheCapAfterTheTorque) {
  ASSERT_EQ(start("a: {id: 1, Position_P_Gain: 500, Goal_Current: 120, control_mode: current_based_position}"), "");
  EXPECT_EQ(servo(1).peek(11, 1), 5U);
  EXPECT_EQ(servo(1).peek(84, 2), 500U);
  EXPECT_EQ(servo(1).peek(102, 2), 120U);
  EXPECT_THAT(start("a: {id: 1, Position_P_Gain: 20000}"), HasSubstr("does not accept 20000 as its Position P Gain"));
}

TEST_P(Dynamixels, TheTurnIsChosenFromTheJointsLimitsAndKeptAcrossARestart) {
  info.jointLimits["a"].position = {2.0, 5.0};
  set({"weight all 0", "angle 1 4", "dip 1 1"});
  wait(0.1);
  watchMotion();
  ASSERT_EQ(start("a: {id: 1, control_mode: extended_position}"), "");
  EXPECT_NEAR(get("a/position"), 4.0, 0.002);
  move("a", -1.5, 1.0);
  EXPECT_NEAR(servo(1).shaft.angle, 2.5, 0.01);
  set({"dip 1 50"});
  run(0.5, [&] { ASSERT_NEAR(get("a/position"), 2.5, 0.01); });
  ASSERT_EQ(recover(), "");
  move("a", 0.2, 0.5);
  EXPECT_NEAR(servo(1).shaft.angle, 2.7, 0.01);
  EXPECT_LT(travel(1), 1.52);
}

TEST_P(Dynamixels, TurnsThatWereCountedWithoutTorqueCauseNoJump) {
  set({"weight all 0", "angle 1 7"});
  watchMotion();
  ASSERT_EQ(start("a: {id: 1}"), "");
  run(0.5);
  EXPECT_NEAR(get("a/position"), 7 - 2 * std::numbers::pi, 0.002);
  EXPECT_LT(travel(1), 0.002);
}

TEST_P(Dynamixels, GearsAndOffsets) {
  set({"weight all 0"});
  ASSERT_EQ(start("a: {id: 1, gear_ratio: 2, offset: 0.1}"), "");
  EXPECT_NEAR(get("a/position"), -0.1, 0.001);
  move("a", 0.4, 1.0);
  EXPECT_NEAR(servo(1).shaft.angle, 0.8, 0.01);
}

TEST_P(Dynamixels, SettingsThatWereLeftInTheServo) {
  set({"set 1 68 1 0", "set 2 0 2 1060", "set 3 10 1 8"});
  EXPECT_EQ(start("a: {id: 1}, b: {id: 2}"), "");
  EXPECT_THAT(start("b: {id: 2, control_mode: current_based_position}"), HasSubstr("XL430-W250, which cannot"));
  EXPECT_THAT(start("c: {id: 3}"), HasSubstr("bit 3 of Drive Mode"));
  EXPECT_EQ(start("c: {id: 3, Drive_Mode: 0}"), "");
}

TEST_P(Feetechs, TheSpeedUnitComesFromPhaseWhichIsNeverWritten) {
  set({"weight all 0", "set 1 18 1 203", "set 1 8 1 0"});
  ASSERT_EQ(start("a: {id: 1}"), "");
  run(1.0, [&] { send("a/position", *command.get(*command.find("a/position")) + 0.01); });
  EXPECT_NEAR(get("a/velocity"), 1.0, 0.15);
  EXPECT_EQ(servo(1).peek(18, 1), 203U);
  EXPECT_EQ(servo(1).peek(46, 2), 48U);
}

TEST_P(Feetechs, AnImpossibleJumpIsNoReading) {
  ASSERT_EQ(start(), "");
  run(0.5);
  const double position = get("b/position");
  set({"set 2 31 2 512"});
  run(0.005);
  set({"set 2 31 2 0"});
  EXPECT_EQ(get("b/position"), position);
  EXPECT_EQ(get("b/stale"), 1);
  EXPECT_EQ(get("b/garbled_replies"), 2);
}

TEST_P(Feetechs, AReadingThatIsWrongByAWholeTurnIsNoWrap) {
  set({"weight all 0"});
  ASSERT_EQ(start("a: {id: 1}"), "");
  set({"set 1 18 1 28", "angle 1 6.2832"});
  run(0.001);
  EXPECT_EQ(fault, "");
  EXPECT_EQ(get("a/stale"), 1);
  EXPECT_EQ(servo(1).peek(42, 2), 2048U);
}

TEST_P(Feetechs, AnOverloadInAnyReplyIsLatchedBeforeAGoalClearsIt) {
  ASSERT_EQ(start("a: {id: 1}"), "");
  passes = [&](servo::Bytes packet) {
    if (packet[4] == 0x02) {  // The single read, which comes after the sync read.
      set({"fault 1 32"});
    }
    return true;
  };
  run(0.1);
  EXPECT_THAT(fault, HasSubstr("servo 1 (a) reports a fault: overload"));
}

TEST_P(Feetechs, AJointThatIsPushedAcrossTheWrapDoesNotTurnAround) {
  set({"weight all 0", "angle 1 3"});
  ASSERT_EQ(start("a: {id: 1}"), "");
  move("a", 1.0, 1.0);
  EXPECT_LT(servo(1).maxAngle, std::numbers::pi - 0.01);
  EXPECT_EQ(fault, "");
  set({"angle 1 3.2"});
  run(2.0);
  EXPECT_THAT(fault, HasSubstr("across the wrap"));
  EXPECT_LT(travel(1), 0.1);
}

TEST_P(Feetechs, WhatCannotBeStoredIsRefused) {
  info.jointLimits["a"].position = {-1.0, 1.0};
  EXPECT_THAT(start("a: {id: 1, homing_offset: 2048}"), HasSubstr("must be from -2047 to 2047"));
  EXPECT_THAT(start("a: {id: 1, offset: 100}"), HasSubstr("crosses the servo's wrap"));
  EXPECT_THAT(start("a: {id: 1, range_min: 3000, range_max: 200}"), HasSubstr("cannot wrap"));
  EXPECT_EQ(servo(1).eepromWrites, 0);
}

}  // namespace
}  // namespace servo_test
