// Each test runs on both buses, and with both settings of every uncertain behaviour. It judges the true joints.
#include "support/ServoRig.hpp"

namespace servo_test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class BothBuses : public testing::TestWithParam<std::tuple<bool, bool>>, protected ServoRig {
 protected:
  BothBuses() : ServoRig(std::get<0>(GetParam()), std::get<1>(GetParam())) {}

  /// The joints are then held, and no longer rest on their stops.
  void startAndLift() {
    set({"stops all 0 30"});
    ASSERT_EQ(start(), "");
    for (const char* joint : {"a", "b", "c"}) {
      move(joint, 0.5, 0.5);
    }
    ASSERT_EQ(fault, "");
    watchMotion();
  }

  void expectOthersHold() {
    for (const int id : {1, 3}) {
      EXPECT_LT(travel(id), 0.002) << id;
      EXPECT_TRUE(servo(id).hasTorque());
    }
  }

  void expectRecovery() {
    watchMotion();
    ASSERT_EQ(recover(), "");
    send("b/position", get("b/position"));
    run(1.0);
    EXPECT_LT(travel(2), 0.04);
    expectOthersHold();
    const double before = servo(2).shaft.angle;
    move("b", 0.3, 0.5);
    EXPECT_NEAR(servo(2).shaft.angle, before + 0.3, 0.04);
    EXPECT_EQ(fault, "");
  }
};

INSTANTIATE_TEST_SUITE_P(Servos, BothBuses, testing::Combine(testing::Bool(), testing::Bool()));

TEST_P(BothBuses, AJointFollowsAndItsReadingsAreTrue) {
  startAndLift();
  EXPECT_NEAR(servo(2).shaft.angle, 0.5, 0.03);
  EXPECT_NEAR(get("b/position"), servo(2).shaft.angle, 0.002);
  run(0.6, [&] { send("b/position", *command.get(*command.find("b/position")) - 0.005); });
  EXPECT_NEAR(get("b/velocity"), -0.5, 0.1);
  set({"volts 2 11.3", "heat 2 41"});
  run(0.5);
  EXPECT_GT(get("b/effort"), 0.0);
  EXPECT_EQ(get("b/voltage"), 11.3);
  EXPECT_EQ(get("b/temperature"), 41);
  EXPECT_EQ(get("b/lost_replies") + get("b/garbled_replies") + get("b/stale"), 0);
}

TEST_P(BothBuses, NothingJumpsToAnOldGoalAtTorqueOn) {
  set({"weight all 0"});
  ASSERT_EQ(start("a: {id: 1}, b: {id: 2}", "disable_torque_at_exit: true"), "");
  move("a", 1.0, 1.0);
  end();
  wait(0.1);
  EXPECT_FALSE(servo(1).hasTorque());
  set({"angle 1 -0.8"});
  watchMotion();
  ASSERT_EQ(start(), "");
  run(1.0);
  EXPECT_LT(travel(1), 0.003);
  EXPECT_TRUE(servo(1).hasTorque());
}

TEST_P(BothBuses, RestartsDropNothingAndWriteNoEeprom) {
  startAndLift();
  for (int restart = 0; restart < 6; ++restart) {
    if (restart % 2 == 0) {  // Or else it is killed.
      end();
    }
    wait(restart < 4 ? 2.0 : 0.05);
    ASSERT_EQ(start(), "");
    run(0.5);
  }
  for (const int id : {1, 2, 3}) {
    EXPECT_LT(travel(id), 0.002);
    EXPECT_EQ(servo(id).eepromWrites, 0);
  }
  move("a", 0.2, 0.5);
  EXPECT_NEAR(servo(1).shaft.angle, 0.7, 0.06);
  EXPECT_EQ(fault, "");
}

TEST_P(BothBuses, EepromIsWrittenOnlyWhereItDiffers) {
  const std::string joints = wire.isFeetech() ? "a: {id: 1, p_coefficient: 16, d_coefficient: 32}"
                                              : "a: {id: 1, Return_Delay_Time: 0, Drive_Mode: 0, Position_P_Gain: 640}";
  for (int round = 0; round < 2; ++round) {
    ASSERT_EQ(start(joints), "");
    EXPECT_EQ(servo(1).eepromWrites, 1);
    EXPECT_EQ(wire.isFeetech() ? servo(1).peek(21, 1) : servo(1).peek(84, 2), wire.isFeetech() ? 16U : 640U);
    set({"dip 1 100"});
    wait(0.2);
  }
}

TEST_P(BothBuses, AServoThatHoldsIsNotMadeLimpUnasked) {
  startAndLift();
  const std::string joints = wire.isFeetech() ? "a: {id: 1, homing_offset: 10}" : "a: {id: 1, Return_Delay_Time: 0}";
  EXPECT_THAT(start(joints), AllOf(HasSubstr("servo 1 (a) holds"), HasSubstr("disable_torque_at_init")));
  EXPECT_LT(travel(1), 0.002);
  EXPECT_EQ(start(joints, "disable_torque_at_init: true"), "");
  EXPECT_TRUE(servo(1).hasTorque());
  EXPECT_EQ(servo(1).eepromWrites, 1);
}

TEST_P(BothBuses, ALostReplyIsCountedAndCostsNoReading) {
  startAndLift();
  set({"drop 1"});
  run(0.1, [&] { EXPECT_EQ(get("a/stale") + get("b/stale") + get("c/stale"), 0); });
  EXPECT_EQ(get("a/lost_replies"), 1);
  EXPECT_EQ(get("b/lost_replies"), 0);
}

TEST_P(BothBuses, AShortSilenceIsStaleAndNoFault) {
  startAndLift();
  set({"mute 2 1"});
  run(0.1);
  EXPECT_TRUE(state.isStale(state.claim("b/position")));
  EXPECT_NEAR(get("b/age"), 0.1, 0.03);
  EXPECT_FALSE(state.isStale(state.claim("c/position")));
  set({"mute 2 0"});
  run(0.05);
  EXPECT_EQ(get("b/stale"), 0);
  EXPECT_EQ(fault, "");
}

TEST_P(BothBuses, ItRidesOutABadWireWithOrWithoutAnEcho) {
  for (const std::string echo : {"echo 0", "echo 1"}) {
    set({echo, "loss 0.02", "corrupt 0.02", "delay 1", "weight all 0"});
    ASSERT_EQ(start(), "");
    const double began = time;
    const double middle = get("b/position");
    run(20.0, [&] {
      send("b/position", middle + 0.5 * (1 - std::cos(time - began)));
      ASSERT_NEAR(get("b/position"), servo(2).shaft.angle, 0.05);
      ASSERT_NEAR(servo(2).shaft.angle, *command.get(*command.find("b/position")), 0.1);
    });
    EXPECT_EQ(fault, "");
    EXPECT_GT(get("b/lost_replies"), 10);
    EXPECT_GT(get("b/garbled_replies"), 10);
  }
}

TEST_P(BothBuses, AnEchoIsNoServo) {
  set({"echo 1", "cut all 1"});
  EXPECT_THAT(start(), AllOf(HasSubstr("servo 1 (a) is silent"), HasSubstr("too: 2 3")));
}

TEST_P(BothBuses, LateRepliesAreNotTakenForOthers) {
  startAndLift();
  set({"delay 12"});
  run(0.1);
  set({"delay 0"});
  run(0.5, [&] { ASSERT_NEAR(get("c/position"), servo(3).shaft.angle, 0.002); });
  EXPECT_EQ(fault, "");
}

TEST_P(BothBuses, TheStartNamesWhatIsWrongAndTurnsNothingOn) {
  const std::string wrongRate = wire.isFeetech() ? "baud 2 115200" : "baud 2 57600";
  for (const auto& [trouble, words] : std::vector<std::pair<std::string, std::string>>{
           {wrongRate, "servo 2 (b) is silent; check its power"},
           {"add 3", "servo 3 (c) gives garbled replies; do two servos have this ID?"},
           {wire.isFeetech() ? "set 2 3 2 1284" : "set 2 0 2 311", " supported"},
           {"volts 3 16.5", "servo 3 (c) reports a fault: input voltage (16.5 V, with limits of"},
           {"heat 3 90", "let it cool"},
           {"delay 16", "latency timer"}}) {
    ServoRig rig(wire.isFeetech(), std::get<1>(GetParam()));
    rig.set({trouble});
    EXPECT_THAT(rig.start(), HasSubstr(words));
    EXPECT_FALSE(rig.servo(1).hasTorque());
  }
}

TEST_P(BothBuses, AJointOutsideTheServosLimitsWouldJumpAndIsRefused) {
  set({"weight all 0", wire.isFeetech() ? "set 2 11 2 2500" : "set 2 48 4 2500", "angle 2 1"});
  EXPECT_THAT(start(), HasSubstr("servo 2 (b) stands at 2700 ticks, outside its position limits"));
  set({"angle 2 0.71"});
  ASSERT_EQ(start(), "");
  move("b", -0.5, 0.5);
  move("b", 1.0, 0.5);
  EXPECT_NEAR(servo(2).shaft.angle, 452 / emulator::kTicksPerRadian, 0.01);
}

TEST_P(BothBuses, ASilentServoIsAFaultAndTheOthersHold) {
  startAndLift();
  set({"cut 2 1"});
  run(2.0);
  EXPECT_THAT(fault, HasSubstr("servo 2 (b) is silent; check its power and cable"));
  EXPECT_EQ(get("b/stale"), 1);
  EXPECT_EQ(get("c/stale"), 0);
  EXPECT_THAT(recover(), HasSubstr("servo 2 (b) is silent"));
  run(1.0);
  expectOthersHold();
  set({"cut 2 0"});
  expectRecovery();
}

TEST_P(BothBuses, AServoThatMissesAFastMotionDoesNotJumpAfterIt) {
  startAndLift();
  set({"cut 2 1"});
  const double began = time;
  run(1.0, [&] {
    send("b/position", 0.5 + 3 * (time - began));
    if (time > began + 0.15) {
      set({"cut 2 0"});
    }
  });
  EXPECT_THAT(fault, HasSubstr("servo 2 (b) is silent"));
  EXPECT_LT(travel(2), 0.01);
}

TEST_P(BothBuses, ARestartedServoIsAFaultAndDoesNotSnapBack) {
  for (const bool startsWithTorque : {false, true}) {
    set({"angle all 0"});
    startAndLift();
    set({startsWithTorque && !wire.isFeetech() ? "set 2 60 1 1" : "echo 0", "dip 2 120"});
    run(0.125);
    const double fallen = servo(2).shaft.angle;
    watchMotion();
    run(2.0);
    EXPECT_THAT(fault, HasSubstr("servo 2 (b) has restarted"));
    EXPECT_LT(servo(2).maxAngle, fallen + 0.01);
    expectRecovery();
    set({"dip all 10", "set 2 60 1 0"});
    wait(1.0);
  }
}

TEST_P(BothBuses, AServoThatRestartsBetweenTwoCyclesDoesNotSnapBack) {
  for (const bool isDuringClear : {false, true}) {
    startAndLift();
    set({"dip 2 100"});
    wait(0.15);
    const double fallen = servo(2).shaft.angle;
    watchMotion();
    if (isDuringClear) {
      ASSERT_EQ(recover(), "");
    }
    run(0.005);
    EXPECT_THAT(fault, HasSubstr("servo 2 (b) has restarted"));
    run(2.0);
    EXPECT_LT(servo(2).maxAngle, fallen + 0.01);
  }
}

TEST_P(BothBuses, ADipAtAnyRequestOfTheStartMovesNothingAndLosesNoSettingUnseen) {
  bool hasDipped = true;
  for (int moment = 0; hasDipped; ++moment) {
    SCOPED_TRACE(moment);
    ServoRig rig(wire.isFeetech(), std::get<1>(GetParam()));
    rig.set({"weight all 0", wire.isFeetech() ? "angle 1 1" : "angle 1 7"});
    int requests = 0;
    rig.passes = [&](servo::Bytes /*packet*/) {
      if (requests++ == moment) {
        rig.set({"dip 1 30"});
      }
      return true;
    };
    const std::string error = rig.start(
        wire.isFeetech() ? "a: {id: 1}" : "a: {id: 1, control_mode: extended_position, Position_P_Gain: 640}");
    hasDipped = requests > moment;
    if (error.empty()) {
      rig.run(0.3);
    }
    rig.wait(0.3);
    EXPECT_LT(rig.travel(1), 0.003);
    const bool hasSettings = wire.isFeetech() ? rig.servo(1).peek(41, 1) == 50 : rig.servo(1).peek(84, 2) == 640;
    EXPECT_TRUE((hasSettings && rig.servo(1).hasTorque()) || !(error + rig.fault).empty());
  }
}

TEST_P(BothBuses, VeryLateRepliesAtTheStartAreNotTakenForOtherRegisters) {
  set({"delay 60"});
  EXPECT_THAT(start(), HasSubstr("sync read"));
  EXPECT_EQ(servo(1).eepromWrites + servo(2).eepromWrites + servo(3).eepromWrites, 0);
}

/// The moments are counted in requests, so that they also fall inside a start and a recovery.
TEST_P(BothBuses, NoJointMovesByItselfWhateverGoesWrongAndWhenever) {
  const std::vector<std::string> troubles = {"dip 2 1",  "dip 2 60",   "dip all 300", "drop 3",      "drop 9",
                                             "cut 2 1",  "mute 1 1",   "loss 0.2",    "corrupt 0.2", "delay 12",
                                             "delay 60", "fault 3 32", "volts 2 3",   "echo 1"};
  const std::string joints = wire.isFeetech() ? "a: {id: 1}, b: {id: 2}, c: {id: 3, p_coefficient: 32}"
                                              : "a: {id: 1, control_mode: velocity}, b: {id: 2, control_mode: "
                                                "extended_position, Position_P_Gain: 640}, c: {id: 3}";
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    ServoRig rig(wire.isFeetech(), std::get<1>(GetParam()));
    rig.set({"weight all 0", "angle all 1"});
    if (!wire.isFeetech()) {
      rig.set({"set 1 11 1 1", "set 2 11 1 4", "angle 2 7"});
    }
    rig.passes = [&](servo::Bytes /*packet*/) {
      if (random() % 200 == 0) {
        rig.set({troubles[random() % troubles.size()]});
      }
      return true;
    };
    const auto repair = [&] {
      rig.set({"cut 2 0", "mute 1 0", "loss 0", "corrupt 0", "delay 0", "drop 0", "volts 2 12"});
      rig.wait(0.4);
    };
    bool hasStarted = false;
    for (int round = 0; round < 5; ++round) {
      if (round == 4) {
        rig.passes = nullptr;
        repair();
        if (hasStarted) {
          rig.run(0.3);
        }
      }
      const std::string error = hasStarted ? rig.recover() : rig.start(joints);
      ASSERT_TRUE(round < 4 || error.empty()) << error;
      hasStarted = hasStarted || error.empty();
      if (hasStarted) {
        rig.holdMeasuredPositions();
        rig.run(0.3);
      }
      repair();
    }
    EXPECT_EQ(rig.fault, "");
    for (const int id : {1, 2, 3}) {
      EXPECT_LT(rig.travel(id), 0.01) << id;
      EXPECT_TRUE(rig.servo(id).hasTorque()) << id;
      EXPECT_EQ(rig.servo(id).eepromWrites, 0) << id;
    }
    EXPECT_TRUE(wire.isFeetech() || rig.servo(2).peek(84, 2) == 640);
  }
}

TEST_P(BothBuses, AnOverloadIsAFaultThatGoalsDoNotHide) {
  startAndLift();
  set({"stops 2 0 0.55"});
  move("b", 0.6, 0.3);
  run(3.0);
  EXPECT_THAT(fault, AllOf(HasSubstr("servo 2 (b) reports a fault: overload"), HasSubstr("obstacle")));
  EXPECT_EQ(get("b/stale"), 0);
  expectOthersHold();
  set({"stops 2 " + std::to_string(servo(2).shaft.angle) + " " + std::to_string(servo(2).shaft.angle + 0.01)});
  run(0.5);
  ASSERT_EQ(recover(), "");
  send("b/position", get("b/position"));
  run(1.0);
  set({"stops 2 -1.5 30"});
  run(1.0);
  expectRecovery();
}

TEST_P(BothBuses, ABadSupplyIsAFaultAndItsRecoveryDropsNothing) {
  startAndLift();
  for (int round = 0; round < 2; ++round) {
    set({"volts 2 3.1"});
    run(0.5);
    EXPECT_THAT(fault, AllOf(HasSubstr("input voltage (3.1 V"), HasSubstr("check the power supply")));
    EXPECT_THAT(recover(), HasSubstr("3.1 V"));
    set({"volts 2 12"});
    ASSERT_EQ(recover(), "");
    run(1.0);
    EXPECT_EQ(fault, "");
  }
  EXPECT_LT(travel(2), 0.002);
}

TEST_P(BothBuses, APulledAdapterIsAFaultAndIsOpenedAgain) {
  startAndLift();
  isPlugged = false;
  run(1.0);
  EXPECT_THAT(fault, HasSubstr("check the USB cable"));
  EXPECT_THAT(recover(), HasSubstr("cannot open"));
  isPlugged = true;
  expectRecovery();
}

TEST_P(BothBuses, AGripperHoldsAPartWithoutOverloadEvenAcrossARestart) {
  set({"weight all 0", "stops 2 -0.2 1", wire.isFeetech() ? "set 2 36 1 25" : "echo 0"});
  const std::string joints = "a: {id: 1}, gripper: {id: 2}";
  ASSERT_EQ(start(joints), "");
  move("gripper", -0.8, 0.5);
  run(5.0);
  const double grip = get("gripper/effort");
  EXPECT_LT(grip, wire.isFeetech() ? -0.2 : -500);
  EXPECT_EQ(fault, "");
  wait(1.0);
  ASSERT_EQ(start(joints), "");
  run(1.0, [&] { ASSERT_NEAR(get("gripper/effort"), grip, 0.05 * -grip); });
}

TEST_P(BothBuses, APassiveJointIsOnlyRead) {
  set({"weight all 0"});
  ASSERT_EQ(start("a: {id: 1}, b: {id: 2, passive: true, direction: -1, zero: 1024}"), "");
  EXPECT_FALSE(command.find("b/position"));
  run(2.0, [&] { servo(2).shaft.angle += 0.03; });
  run(0.02);
  EXPECT_FALSE(servo(2).hasTorque());
  EXPECT_GT(servo(2).shaft.angle, 5.0);
  EXPECT_NEAR(get("b/position"), -servo(2).shaft.angle - std::numbers::pi / 2, 0.002);  // The wrap is no motion.
  EXPECT_EQ(fault, "");
}

TEST_P(BothBuses, TheRateFitsTheWire) {
  set({"baud all 57600"});
  EXPECT_EQ(start("a: {id: 1}, b: {id: 2}, c: {id: 3}", "baud_rate: 57600"), "");
  run(2.0);
  EXPECT_EQ(fault + std::to_string(std::lround(get("c/lost_replies"))), "0");
  info.rate = 100;
  EXPECT_THAT(start("a: {id: 1}, b: {id: 2}, c: {id: 3}", "baud_rate: 57600"), HasSubstr("the rate can be at most"));
}

TEST_P(BothBuses, AJointAcrossTheWrapWouldTurnTheLongWayAndIsRefused) {
  info.jointLimits["a"].position = {-3.1, -1.0};
  set({"weight all 0", "stops all -9 9", "angle 1 -3.2"});
  EXPECT_THAT(start("a: {id: 1}"), HasSubstr("across the encoder's wrap"));
}

}  // namespace
}  // namespace servo_test
